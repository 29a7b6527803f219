-- Spans of time are microseconds from assignment; `closes` is 0 for a metric with no window.
{% set rows = [] %}
{% for experiment in liftline.ab_layout().experiments %}
    {% for measure in experiment.measures %}
        {% do rows.append(dict(
            measure,
            experiment_id=experiment.experiment_id,
            has_time=measure.source.entry.time is not none,
            lookback=experiment.lookback_days * liftline.micros_per_day(),
            last_look_day=liftline.day_number(experiment.last_look),
            lower_quantile=(measure.winsorize or [none, none])[0],
            upper_quantile=(measure.winsorize or [none, none])[1],
            lower_cap=(measure.cap or [none, none])[0],
            upper_cap=(measure.cap or [none, none])[1],
        )) %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table({
    'series_id': 'int',
    'experiment_id': 'int',
    'metric_id': 'int',
    'slot': 'int',
    'has_time': 'boolean',
    'lookback': 'bigint',
    'opens': 'bigint',
    'closes': 'bigint',
    'last_look_day': 'int',
    'lower_quantile': 'double',
    'upper_quantile': 'double',
    'lower_cap': 'double',
    'upper_cap': 'double',
}, rows) }}
