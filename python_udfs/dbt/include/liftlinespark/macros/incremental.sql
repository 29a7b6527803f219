{# A first or full build goes the way of a table, so that a kill cannot leave half of one. #}
{% materialization incremental, adapter='liftlinespark' %}
    {% set existing = load_cached_relation(this) %}
    {% if existing is none or existing.is_view or should_full_refresh() %}
        {{ return(materialization_table_liftlinespark()) }}
    {% endif %}
    {{ return(materialization_incremental_spark()) }}
{% endmaterialization %}
