{# A config model. Its parent fails first on a mistake, so the user sees one message. #}
{% macro config_table(columns, rows) %}
    -- depends_on: {{ ref('liftline', 'liftline__wheel_check') }}
    {{ liftline.values_table(columns, rows) }}
{% endmacro %}


{# A select of `rows` (mappings) with `columns` ({name: type}), typed even when empty. #}
{% macro values_table(columns, rows) %}
    select
        {%- for name, data_type in columns.items() %}
        cast({{ name }} as {{ data_type }}) as {{ name }}{{ ',' if not loop.last }}
        {%- endfor %}
    from (
        values
        {%- for row in rows or [{}] %}
        ({% for name in columns %}{{ liftline.literal(row.get(name)) }}{{ ', ' if not loop.last }}{% endfor %})
        {{- ',' if not loop.last }}
        {%- endfor %}
    ) as given ({{ columns | join(', ') }})
    {{ 'where false' if not rows }}
{% endmacro %}


{% macro literal(value) %}
    {% if value is none %}
        {{ return('null') }}
    {% elif value is string %}
        {{ return(liftline.text_literal(value)) }}
    {% elif value is float %}
        {# With an exponent both engines read a double; without, a decimal that may round. #}
        {{ return(value ~ ('' if 'e' in value | string else 'e0')) }}
    {% elif value is number %}
        {{ return(value | lower) }}
    {% endif %}
    {{ return("date '" ~ value ~ "'") }}
{% endmacro %}
