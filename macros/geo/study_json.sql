{# A study as liftline.tables.geo.settings reads it. #}
{% macro geo_study_json(study, kind) %}
    {% set fields = {
        'first_day': liftline.day_number(study.first_day),
        'last_day': liftline.day_number(study.last_day),
        'start_day': liftline.day_number(study.start),
        'max_geos': liftline.limits().geos,
    } %}
    {% set keys = ['name', 'period_days', 'duration', 'alpha', 'tails', 'power', 'flevel', 'expected_iroas'] %}

    {% if kind == 'design' %}
        {% do keys.extend(['treatment_geos', 'control_geos', 'treatment_share', 'budget', 'minimize', 'designs']) %}
        {% do fields.update({'metric': liftline.geo_metric_fields(study.parts[study.metric])}) %}
    {% else %}
        {% do keys.append('durations') %}
        {% do fields.update({
            'metrics': [],
            'cost': study.cost and liftline.geo_metric_fields(study.parts[study.cost]),
            'lists_control': 'control' in study.lists,
            'end_day': liftline.day_number(study.end),
            'final_day': liftline.day_number(study.final_day),
        }) %}
        {% for name in study.metrics %}
            {% do fields.metrics.append(liftline.geo_metric_fields(study.parts[name])) %}
        {% endfor %}
    {% endif %}

    {% for key in keys %}
        {% do fields.update({key: study[key]}) %}
    {% endfor %}
    {{ return(tojson(fields)) }}
{% endmacro %}


{% macro geo_metric_fields(metric) %}
    {{ return({
        'name': metric.name,
        'direction': metric.direction,
        'is_capped': (metric.cap or metric.winsorize) is not none,
    }) }}
{% endmacro %}
