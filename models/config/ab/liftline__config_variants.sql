{% set rows = [] %}
{% for experiment in liftline.ab_layout().experiments %}
    {% for variant in experiment.variants %}
        {% do rows.append({'experiment_id': experiment.experiment_id, 'variant_id': loop.index0, 'variant': variant}) %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table({'experiment_id': 'int', 'variant_id': 'int', 'variant': 'string'}, rows) }}
