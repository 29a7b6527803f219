{# Internal tests on the result tables. The public ones are in ci_gates.sql. #}

{% test unique_key(model, columns) %}
    select {{ columns | join(', ') }}
    from {{ model }}
    group by {{ columns | join(', ') }}
    having count(*) > 1
{% endtest %}


{# Each of `chains` lists columns that must not descend. #}
{% test ordered(model, chains) %}
    select *
    from {{ model }}
    where false
        {%- for chain in chains %}
        {%- for column in chain[1:] %}
        or {{ chain[loop.index0] }} > {{ column }}
        {%- endfor %}
        {%- endfor %}
{% endtest %}


{# NaN sorts above infinity on both engines, so one comparison finds both. #}
{% test finite(model) %}
    select *
    from {{ model }}
    where false
        {%- for column in (adapter.get_columns_in_relation(model) if execute else []) %}
        {%- if column.dtype | lower == 'double' %}
        or abs({{ column.name }}) >= cast('infinity' as double)
        {%- endif %}
        {%- endfor %}
{% endtest %}
