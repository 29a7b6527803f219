{#
    Both checks add what a geo experiment and a design have in common: `first_day` and `last_day`,
    the days read; `start`; `period_days`; `parts`, the metrics by name; and `lists`, the geos by key.
#}

{% macro check_geo_experiment(experiment, settings, mistakes) %}
    {% set final_day = experiment.cooldown_end or experiment.end %}
    {% set period_days = 7 if experiment.grain == 'week' else 1 %}
    {% do experiment.update({
        'first_day': experiment.pre_start or liftline.add_days(experiment.start, -90),
        'last_day': [final_day, settings.as_of] | min,
        'final_day': final_day,
        'period_days': period_days,
        'duration': ((experiment.end - experiment.start).days + 1) // period_days,
        'parts': {},
        'lists': liftline.given_lists(experiment, ['treatment', 'control', 'exclude']),
    }) %}

    {% do liftline.check_geo_experiment_dates(experiment, mistakes) %}
    {% do liftline.check_apart(experiment, 'treatment', 'control', mistakes) %}
    {% for name in (experiment.metrics + [experiment.cost]) | select | unique(case_sensitive=true) %}
        {% set key = 'metrics' if name in experiment.metrics else 'cost' %}
        {% do liftline.check_geo_metric(name, experiment, key, settings.metrics, mistakes) %}
    {% endfor %}
    {% do liftline.check_limit(
        experiment.metrics | length, 'metrics', experiment.path ~ '.metrics', 'Split the list.', mistakes
    ) %}
{% endmacro %}


{% macro check_geo_design(design, settings, mistakes) %}
    {% do design.update({
        'first_day': design.pre_start,
        'last_day': [design.pre_end, settings.as_of] | min,
        'start': liftline.add_days(design.pre_end, 1),
        'period_days': 7 if design.grain == 'week' else 1,
        'parts': {},
        'lists': liftline.given_lists(design, ['must_treat', 'must_control', 'never_treat', 'never_control', 'exclude']),
    }) %}

    {% do liftline.check_date_order(design, 'pre_start', 'pre_end', mistakes) %}
    {% do liftline.check_geo_days(design, design.pre_end, mistakes) %}
    {% do liftline.check_geo_metric(design.metric, design, 'metric', settings.metrics, mistakes) %}
    {% for one, other in [
        ('must_treat', 'must_control'), ('must_treat', 'never_treat'), ('must_treat', 'exclude'),
        ('must_control', 'never_control'), ('must_control', 'exclude'),
    ] %}
        {% do liftline.check_apart(design, one, other, mistakes) %}
    {% endfor %}
    {% if design.budget and not design.expected_iroas %}
        {% do mistakes.append(design.path ~ '.budget needs `expected_iroas`, which turns an MDE into spend. Add it.') %}
    {% endif %}
{% endmacro %}


{% macro check_geo_experiment_dates(experiment, mistakes) %}
    {% do liftline.check_date_order(experiment, 'start', 'end', mistakes) %}
    {% do liftline.check_date_order(experiment, 'end', 'cooldown_end', mistakes) %}
    {% do liftline.check_geo_days(experiment, experiment.final_day, mistakes) %}
    {% if experiment.first_day >= experiment.start %}
        {% do mistakes.append(
            experiment.path ~ '.pre_start (' ~ experiment.pre_start ~ ') leaves no pre-period. Set it well before `start`.'
        ) %}
    {% endif %}
    {% if experiment.end >= experiment.start and experiment.duration < 1 %}
        {% do mistakes.append(
            experiment.path ~ '.end leaves less than a week. Set it 6 days after `start` or later, or use `grain: day`.'
        ) %}
    {% endif %}
{% endmacro %}


{# Days, whatever the grain, as a week is added up from its days. #}
{% macro check_geo_days(study, final_day, mistakes) %}
    {% do liftline.check_limit(
        (final_day - study.first_day).days + 1, 'geo_days', study.path, 'Set a later `pre_start`.', mistakes
    ) %}
{% endmacro %}


{# Adds the metric to `parts`. TBR adds geos and periods up, so it must be a total. #}
{% macro check_geo_metric(name, study, key, metrics, mistakes) %}
    {% set path = study.path ~ '.' ~ key %}
    {% if not liftline.check_known([name], metrics, path, 'in liftline_metrics', mistakes) %}
        {{ return(none) }}
    {% endif %}

    {% set metric = metrics[name] %}
    {% do study.parts.update({name: metric}) %}
    {% set opening = path ~ ': `' ~ name ~ '` ' %}
    {% if metric.is_ratio %}
        {% do mistakes.append(opening ~ 'is a ratio, and geos are compared by totals. Use its parts instead.') %}
    {% elif metric.aggregation == 'conversion' %}
        {% do mistakes.append(
            opening ~ 'is a share of assigned units, and a geo test assigns none.'
            ~ ' Use a metric with `aggregation: count`, or `count_distinct` of the unit.'
        ) %}
    {% elif metric.window_days %}
        {% do mistakes.append(
            opening ~ 'has `window_days`, which counts from a unit\'s assignment. Use a metric without it.'
        ) %}
    {% elif metric.aggregation == 'count_distinct' and study.grain == 'week' %}
        {% do mistakes.append(
            opening ~ 'counts distinct values per day, and those do not add up to a week\'s. Use `grain: day`.'
        ) %}
    {% else %}
        {% for needed, column in {'geo': 'market', 'time': 'date'}.items() if not metric[needed] %}
            {% do mistakes.append(
                metric.path ~ '.' ~ needed ~ ' is missing. Geo tests need it: add the ' ~ column ~ ' column.'
            ) %}
        {% endfor %}
    {% endif %}
{% endmacro %}


{# {key: list of geos, or {from, geo, where}} for the keys that are set. #}
{% macro given_lists(study, keys) %}
    {% set lists = {} %}
    {% for key in keys if study[key] %}
        {% do lists.update({key: study[key]}) %}
    {% endfor %}
    {{ return(lists) }}
{% endmacro %}


{# Groups read from a table are known only later, when health makes the same check. #}
{% macro check_apart(study, one, other, mistakes) %}
    {% if liftline.is_list(study[one]) and liftline.is_list(study[other]) %}
        {% set shared = study[one] | select('in', study[other]) | list %}
        {% if shared %}
            {% do mistakes.append(
                study.path ~ ' has `' ~ shared | join('`, `') ~ '` in both `' ~ one ~ '` and `' ~ other
                ~ '`. Keep each geo in one of them.'
            ) %}
        {% endif %}
    {% endif %}
{% endmacro %}
