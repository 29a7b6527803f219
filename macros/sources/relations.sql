{# The relation that an entry's `from` names. #}
{% macro relation_of(entry) %}
    {% set given = entry['from'] %}
    {% if given.function == 'source' %}
        {{ return(source(*given.names)) }}
    {% endif %}
    {# dbt warns when a package reaches the root project without naming it. #}
    {% set names = given.names if given.names | length > 1 else [project_name] + given.names %}
    {{ return(ref(*names, version=given.version)) }}
{% endmacro %}


{% macro relation_name(entry) %}
    {{ return(entry['from'].names | join('.') ~ ('.v' ~ entry['from'].version if entry['from'].version else '')) }}
{% endmacro %}


{# Makes the entries' relations this model's parents, whether or not this run reads them. #}
{% macro depend_on(entries) %}
    {% for entry in entries if not execute %}
        {% do liftline.relation_of(entry) %}
    {% endfor %}
{% endmacro %}


{# The rows of one of Liftline's own small tables; none at parse time or before it is built. #}
{% macro built_rows(relation) %}
    {% if not execute or load_relation(relation) is none %}
        {{ return(none) }}
    {% endif %}
    {{ return(run_query('select * from ' ~ relation).rows) }}
{% endmacro %}
