{% set with_data %}(
    select experiment
    from {{ ref('liftline', 'liftline__ab_unit_counts') }}
    where left_out_for is null
){% endset %}

{{ liftline.select_serving(
    'ab',
    source_days=ref('liftline', 'liftline__ab_source_totals'),
    source_spans=ref('liftline', 'liftline__config_source_spans'),
    with_data=with_data,
) }}
