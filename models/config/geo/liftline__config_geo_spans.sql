-- The days on which each computed experiment or design reads each metric.
{% set rows = [] %}
{% for study in liftline.geo_studies() %}
    {% for metric in study.parts.values() %}
        {% do rows.append({
            'experiment': study.name,
            'metric': metric.name,
            'relation_name': liftline.relation_name(metric),
            'first_day': liftline.day_number(study.first_day),
            'last_day': liftline.day_number(study.last_day),
        }) %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table(
    {'experiment': 'string', 'metric': 'string', 'relation_name': 'string', 'first_day': 'int', 'last_day': 'int'},
    rows
) }}
