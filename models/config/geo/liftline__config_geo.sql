{% set rows = [] %}
{% for study in liftline.geo_studies() %}
    {% set kind = 'design' if study.name in liftline.settings().geo_designs else 'experiment' %}
    {% do rows.append({'experiment': study.name, 'kind': kind, 'settings': liftline.geo_study_json(study, kind)}) %}
{% endfor %}

{{ liftline.values_table({'experiment': 'string', 'kind': 'string', 'settings': 'string'}, rows) }}
