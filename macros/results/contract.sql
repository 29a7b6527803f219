{# The current model's documented columns, in order and cast to their contract's types. #}
{% macro contract_columns() %}
    {%- for column in model.get('columns', {}).values() %}
    cast({{ column.name }} as {{ column.data_type }}) as {{ column.name }}{{ ',' if not loop.last }}
    {%- else %} * {% endfor %}
{% endmacro %}
