{# Where DuckDB (the default) and Spark differ on making, numbering and packing rows. #}

{# Select-list items that turn each row into one per entry of `rows`, with the columns `names`. #}
{% macro stack(names, rows) %}
    {{ return(adapter.dispatch('stack', 'liftline')(names, rows)) }}
{% endmacro %}

{% macro default__stack(names, rows) %}
    {%- for name in names %}
    unnest([{{ rows | map(attribute=loop.index0) | join(', ') }}]) as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
{% endmacro %}

{% macro spark__stack(names, rows) %}
    stack({{ rows | length }}, {{ rows | map('join', ', ') | join(', ') }}) as ({{ names | join(', ') }})
{% endmacro %}


{# A select-list item that turns each row into one per {number: condition} that holds. #}
{% macro each_match(conditions) %}
    {{ return(adapter.dispatch('each_match', 'liftline')(conditions)) }}
{% endmacro %}

{% macro default__each_match(conditions) %}
    unnest(list_where([{{ conditions | join(', ') }}], [
        {%- for condition in conditions.values() %}
        ({{ condition }}) is true{{ ',' if not loop.last }}
        {%- endfor %}
    ]))
{% endmacro %}

{% macro spark__each_match(conditions) %}
    explode(array_compact(array(
        {%- for number, condition in conditions.items() %}
        case when {{ condition }} then {{ number }} end{{ ',' if not loop.last }}
        {%- endfor %}
    )))
{% endmacro %}


{# A whole number that differs on every row; it is stable only once stored. #}
{% macro row_key() %}
    {{ return(adapter.dispatch('row_key', 'liftline')()) }}
{% endmacro %}

{% macro default__row_key() %}
    {{ return('row_number() over ()') }}
{% endmacro %}

{% macro spark__row_key() %}
    {{ return('monotonically_increasing_id()') }}
{% endmacro %}


{# A struct of {field: sql}. Structs compare field by field. #}
{% macro struct(fields) %}
    {{ return(adapter.dispatch('struct', 'liftline')(fields)) }}
{% endmacro %}

{% macro default__struct(fields) -%}
    struct_pack({% for name, sql in fields.items() %}{{ name }} := {{ sql }}{{ ', ' if not loop.last }}{% endfor %})
{%- endmacro %}

{% macro spark__struct(fields) -%}
    named_struct({% for name, sql in fields.items() %}'{{ name }}', {{ sql }}{{ ', ' if not loop.last }}{% endfor %})
{%- endmacro %}


{# A JSON object as a struct of {field: type}. A field that it lacks is null. #}
{% macro parse_json(text, types) %}
    {{ return(adapter.dispatch('parse_json', 'liftline')(text, types)) }}
{% endmacro %}

{% macro default__parse_json(text, types) %}
    {{ return('from_json(' ~ text ~ ", '" ~ tojson(types) ~ "')") }}
{% endmacro %}

{% macro spark__parse_json(text, types) %}
    {{ return('from_json(' ~ text ~ ", '" ~ types.items() | map('join', ' ') | join(', ') ~ "')") }}
{% endmacro %}
