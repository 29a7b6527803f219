{#
    How DuckDB stores Liftline's internal tables. dbt's `table` builds beside the old table, renames
    both and drops one, which for a small table takes several times as long as its query. One
    `create or replace` is as safe: if it fails or is killed, the old table stays.
#}
{% materialization liftline_table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {% set existing = load_cached_relation(this) %}
    {% set relation = this.incorporate(type='table') %}
    {% do adapter.drop_relation(existing) if existing and not existing.is_table %}

    {{ run_hooks(pre_hooks, inside_transaction=false) }}
    {{ run_hooks(pre_hooks, inside_transaction=true) }}
    {# Python writes on a connection of its own, which an open transaction would not see. #}
    {% do adapter.commit() if model.language == 'python' %}
    {% call statement('main', language=model.language) %}
        {{- liftline.replace_table(relation, compiled_code, model.language) -}}
    {% endcall %}
    {{ run_hooks(post_hooks, inside_transaction=true) }}
    {% do apply_grants(relation, config.get('grants'), should_revoke=false) %}
    {% do persist_docs(relation, model) %}
    {% do adapter.commit() %}
    {{ run_hooks(post_hooks, inside_transaction=false) }}

    {{ return({'relations': [relation]}) }}
{% endmaterialization %}


{# dbt-duckdb hands a Python model's result to the `materialize` that follows its code. #}
{% macro replace_table(relation, code, language) -%}
{% set create = 'create or replace table ' ~ relation ~ ' as ' %}
{%- if language == 'sql' %}
{{ config.get('sql_header') or '' }}
{{ create }}(
{{ code }}
)
{%- else %}
{{ code }}

def materialize(frame, connection):
    connection.register("liftline_result", frame)
    connection.execute({{ tojson(create ~ 'from liftline_result') }})
{% endif %}
{%- endmacro %}
