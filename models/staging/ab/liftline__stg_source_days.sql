{% do liftline.depend_on_ab_inputs(['assignments', 'metrics']) %}
{% set layout = liftline.ab_layout() %}
{% set kinds = liftline.column_kinds(ref('liftline', 'liftline__ab_column_types')) %}
{% do liftline.check_column_kinds(kinds, liftline.ab_entries()) %}

{{ liftline.values_table({
    'is_assignments': 'boolean',
    'source_name': 'string',
    'day_number': 'int',
    'row_count': 'bigint',
    'null_ids': 'bigint',
    'null_times': 'bigint',
    'unreadable': 'bigint',
    'at_midnight': 'bigint',
}, []) }}

{% for source in layout.assignment_sources.values() %}
    union all
    {{ liftline.select_source_days(source, true, layout, kinds) }}
{% endfor %}

{% for source in layout.event_sources.values() %}
    union all
    {{ liftline.select_source_days(source, false, layout, kinds) }}
{% endfor %}
