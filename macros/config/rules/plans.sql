{% macro check_plan(plan, settings, mistakes) %}
    {% if (plan.effect is none) == (plan.lift is none) %}
        {% do mistakes.append(plan.path ~ ' needs the change to detect. Give either `effect` or `lift`.') %}
    {% endif %}
{% endmacro %}
