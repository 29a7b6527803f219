{% macro liftlinespark__create_csv_table(model, agate_table) %}
    {% set types = adapter.seed_types(agate_table, model.config.get('column_types', {})) %}
    {{ return(spark__create_csv_table({'config': dict(model.config, column_types=types)}, agate_table)) }}
{% endmacro %}


{% macro liftlinespark__load_csv_rows(model, agate_table) %}
    {% do adapter.load_seed(this, agate_table, adapter.seed_types(agate_table, model.config.get('column_types', {}))) %}
    {{ return('-- The rows were sent as Arrow.') }}
{% endmacro %}
