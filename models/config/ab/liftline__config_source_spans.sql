{% set rows = [] %}
{% for experiment in liftline.ab_layout().experiments %}
    {% set span = liftline.source_span(experiment.source, experiment.start, experiment.last_assigned) %}
    {% do rows.append(dict(span, experiment=experiment.name, is_assignments=true)) %}
    {% for source in experiment.measures | map(attribute='source') | unique(true, 'name') %}
        {% set span = liftline.source_span(source, experiment.first_day, experiment.last_look) %}
        {% do rows.append(dict(span, experiment=experiment.name, is_assignments=false)) %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table({
    'experiment': 'string',
    'is_assignments': 'boolean',
    'source_name': 'string',
    'relation_name': 'string',
    'first_day': 'int',
    'last_day': 'int',
}, rows) }}
