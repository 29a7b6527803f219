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


{# A select of `rows` (a relation and its filter), each once per {number: condition} that it meets. #}
{% macro select_matches(rows, conditions) %}
    {{ return(adapter.dispatch('select_matches', 'liftline')(rows, conditions)) }}
{% endmacro %}

{# Building a list is the costly part, so a row whose first match is also its last skips that. #}
{% macro default__select_matches(rows, conditions) %}
    {% set branches, flags = [], [] %}
    {% for number, condition in conditions.items() %}
        {% do branches.append('when (' ~ condition ~ ') then ' ~ number) %}
        {% do flags.append('(' ~ condition ~ ') is true') %}
    {% endfor %}
    select
        *,
        unnest(case
            when liftline_first = liftline_last then [liftline_first]
            when liftline_first is not null then list_where({{ conditions | list }}, [{{ flags | join(', ') }}])
        end) as liftline_match
    from (
        select
            *,
            case {{ branches | join(' ') }} end as liftline_first,
            case {{ branches | reverse | join(' ') }} end as liftline_last
        from {{ rows }}
    ) as tested
{% endmacro %}

{% macro spark__select_matches(rows, conditions) %}
    select
        *,
        explode(array_compact(array(
            {%- for number, condition in conditions.items() %}
            case when ({{ condition }}) then {{ number }} end{{ ',' if not loop.last }}
            {%- endfor %}
        ))) as liftline_match
    from {{ rows }}
{% endmacro %}


{# A select-list item, with its comma, that gives the stored table a unique whole number `rowid`. #}
{% macro rowid_item() %}
    {{ return(adapter.dispatch('rowid_item', 'liftline')()) }}
{% endmacro %}

{# Every DuckDB table has one, and row_number() would hold the query to one thread. #}
{% macro default__rowid_item() %}
    {{ return('') }}
{% endmacro %}

{% macro spark__rowid_item() %}
    {{ return('monotonically_increasing_id() as rowid,') }}
{% endmacro %}


{# That `rowid` in the narrowest type that holds it, which makes joins and sorts quicker. #}
{% macro narrow_rowid() %}
    {{ return(adapter.dispatch('narrow_rowid', 'liftline')()) }}
{% endmacro %}

{# Past two billion rows the cast fails; it does not wrap. #}
{% macro default__narrow_rowid() %}
    {{ return('cast(rowid as int)') }}
{% endmacro %}

{% macro spark__narrow_rowid() %}
    {{ return('rowid') }}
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
