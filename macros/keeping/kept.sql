{#
    The kept tables, format 1. A row holds one row of a result table as a JSON object, so one insert
    keeps an experiment whole, and a column that a later release adds reads as null.
#}

{% macro kept_format_version() %}
    {{ return(1) }}
{% endmacro %}


{% macro source_day_columns() %}
    {{ return({'relation_name': 'string', 'day_number': 'int', 'row_count': 'bigint'}) }}
{% endmacro %}


{# {column: type} of a public table, from its contract. #}
{% macro result_columns(table) %}
    {% set columns = {} %}
    {% for column in (graph.nodes['model.liftline.liftline__' ~ table].columns.values() if execute else []) %}
        {% do columns.update({column.name: column.data_type}) %}
    {% endfor %}
    {{ return(columns) }}
{% endmacro %}


{# SQL for the kept table as it stands: an empty one before the first build. #}
{% macro kept_rows(part) %}
    {% set node = graph.nodes['model.liftline.liftline__kept_' ~ part] if execute %}
    {% set relation = adapter.get_relation(node.database, node.schema, node.alias) if execute %}
    {% if not relation %}
        {{ return('(' ~ liftline.values_table({
            'experiment': 'string', 'fingerprint': 'string', 'batch': 'int', 'as_of': 'date',
            'kept_table': 'string', 'row_json': 'string',
        }, []) ~ ')') }}
    {% endif %}

    {% set newest = run_query('select coalesce(max(format_version), 0) from ' ~ relation)[0][0] %}
    {% if newest > liftline.kept_format_version() %}
        {% do exceptions.raise_compiler_error(
            relation ~ ' holds results in format ' ~ newest ~ ', from a later release of Liftline than this one.'
            ~ ' Upgrade Liftline; nothing was changed.'
        ) %}
    {% endif %}
    {{ return(relation) }}
{% endmacro %}


{# The kept model's SQL. `tables` is {name: relation}: public tables' new rows, and `source_days`. #}
{% macro select_rows_to_keep(part, tables) %}
    with to_keep as (
        select serving.*
        from {{ ref('liftline', 'liftline__' ~ part ~ '_serving') }} as serving
        where serving.new_batch is not null and not exists (
            select 1
            from {{ liftline.kept_rows(part) }} as kept
            where kept.experiment = serving.experiment and kept.batch = serving.new_batch
        )
    )

    {% for table, relation in tables.items() %}
        {% set fields = {} %}
        {% for name in (liftline.source_day_columns() if table == 'source_days' else liftline.result_columns(table)) %}
            {% do fields.update({name: 'computed.' ~ name}) %}
        {% endfor %}
        select
            {{ liftline.kept_format_version() }} as format_version,
            to_keep.experiment,
            to_keep.fingerprint,
            cast(to_keep.new_batch as int) as batch,
            to_keep.as_of,
            '{{ table }}' as kept_table,
            cast(to_json({{ liftline.struct(fields) }}) as string) as row_json
        from {{ relation }} as computed
        inner join to_keep on computed.experiment = to_keep.experiment
        {{ 'union all' if not loop.last }}
    {% endfor %}
{% endmacro %}


{# A public table's rows: each experiment's computed ones, or those of the batch that it is served. #}
{% macro select_served(part, table, computed) %}
    {% set columns = liftline.result_columns(table) %}
    {% set serving = ref('liftline', 'liftline__' ~ part ~ '_serving') %}
    select
        {%- for name, data_type in columns.items() %}
        cast(computed.{{ name }} as {{ data_type }}) as {{ name }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ computed }} as computed
    where not exists (
        select 1
        from {{ serving }} as serving
        where serving.experiment = computed.experiment and serving.served_batch is not null
    )

    union all

    select kept_row.*
    from (
        select {{ liftline.parse_json('kept.row_json', columns) }} as kept_row
        from {{ ref('liftline', 'liftline__kept_' ~ part) }} as kept
        inner join {{ serving }} as serving
            on kept.experiment = serving.experiment and kept.batch = serving.served_batch
        where kept.kept_table = '{{ table }}'
    ) as parsed
{% endmacro %}
