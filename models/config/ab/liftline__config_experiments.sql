-- `settings` is the whole experiment as JSON, for Python; the other columns are what SQL joins on.
{% set rows = [] %}
{% for experiment in liftline.ab_layout().experiments %}
    {% do rows.append({
        'experiment_id': experiment.experiment_id,
        'experiment': experiment.name,
        'source_name': experiment.source.name,
        'experiment_label': experiment.name if experiment.source.entry.experiment else '',
        'has_time': experiment.source.entry.time is not none,
        'start_day': liftline.day_number(experiment.start),
        'last_assigned_day': liftline.day_number(experiment.last_assigned),
        'last_look_day': liftline.day_number(experiment.last_look),
        'settings': liftline.experiment_json(experiment),
    }) %}
{% endfor %}

{{ liftline.values_table({
    'experiment_id': 'int',
    'experiment': 'string',
    'source_name': 'string',
    'experiment_label': 'string',
    'has_time': 'boolean',
    'start_day': 'int',
    'last_assigned_day': 'int',
    'last_look_day': 'int',
    'settings': 'string',
}, rows) }}
