{% set with_data %}(
    select distinct experiment
    from {{ ref('liftline', 'liftline__computed_geo_experiments') }}
    where result_table = 'geo_lift' and effect is not null
){% endset %}

{% set source_spans %}(
    select distinct experiment, relation_name, first_day, last_day
    from {{ ref('liftline', 'liftline__config_geo_spans') }}
){% endset %}

{{ liftline.select_serving(
    'geo',
    source_days=ref('liftline', 'liftline__geo_source_totals'),
    source_spans=source_spans,
    with_data=with_data,
) }}
