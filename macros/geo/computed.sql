{# One result table's rows from the Python models named (see liftline.tables.geo.schema). #}
{% macro computed_geo(table, models=['experiments']) %}
    (
        {%- for model_name in models %}
        select {{ (['experiment'] + liftline.result_columns(table) | list) | unique | join(', ') }}
        from {{ ref('liftline', 'liftline__computed_geo_' ~ model_name) }}
        where result_table = '{{ table }}'
        {{ 'union all' if not loop.last }}
        {%- endfor %}
    )
{% endmacro %}
