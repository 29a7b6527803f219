{% macro check_assignments(assignments, settings, mistakes) %}
    {% for key in ['dimensions', 'covariates'] %}
        {% do liftline.check_limit(
            assignments[key] | length, key, assignments.path ~ '.' ~ key, 'Keep those that matter most.', mistakes
        ) %}
    {% endfor %}
{% endmacro %}


{% macro check_experiment(experiment, settings, mistakes) %}
    {% do liftline.check_experiment_dates(experiment, settings.as_of, mistakes) %}
    {% do liftline.check_experiment_variants(experiment, mistakes) %}
    {% do liftline.check_experiment_assignments(experiment, settings.assignments, mistakes) %}
    {% do liftline.check_experiment_metrics(experiment, settings.metrics, mistakes) %}
{% endmacro %}


{# Adds `first_day` and `last_look`, the first and last days read, and `last_assigned`. #}
{% macro check_experiment_dates(experiment, as_of, mistakes) %}
    {% do liftline.check_date_order(experiment, 'start', 'end', mistakes) %}
    {% do liftline.check_date_order(experiment, 'end' if experiment.end else 'start', 'measure_until', mistakes) %}

    {% set measure_until = experiment.measure_until or experiment.end %}
    {% set last_look = [measure_until or as_of, as_of] | min %}
    {% do experiment.update({
        'end': experiment.end or measure_until,
        'measure_until': measure_until,
        'first_day': liftline.add_days(experiment.start, -experiment.lookback_days),
        'last_look': last_look,
        'last_assigned': [experiment.end or last_look, last_look] | min,
    }) %}
    {% do liftline.check_limit(
        (last_look - experiment.start).days + 1, 'looks', experiment.path, 'Give it an earlier `end`.', mistakes
    ) %}
{% endmacro %}


{% macro check_experiment_variants(experiment, mistakes) %}
    {% set path, variants = experiment.path, experiment.variants %}
    {% if variants.values() | select | list | length < 2 %}
        {% do mistakes.append(path ~ '.variants has nothing to compare. Give two or more a weight above 0.') %}
    {% elif liftline.check_known([experiment.control], variants, path ~ '.control', 'in `variants`', mistakes)
        and not variants[experiment.control] %}
        {% do mistakes.append(path ~ '.variants gives the control no units. Give it a weight above 0.') %}
    {% endif %}
    {% do liftline.check_limit(variants | length, 'variants', path ~ '.variants', 'Split the experiment.', mistakes) %}
{% endmacro %}


{% macro check_experiment_assignments(experiment, assignments, mistakes) %}
    {% set path = experiment.path ~ '.assignments' %}
    {% if experiment.assignments is none and assignments | length == 1 %}
        {% do experiment.update({'assignments': assignments | first}) %}
    {% endif %}

    {% if not assignments %}
        {% do mistakes.append('liftline_assignments is missing. Add the table that says who saw which variant.') %}
    {% elif experiment.assignments is none %}
        {% do mistakes.append(path ~ ' is missing. Name one of: ' ~ assignments | join(', ') ~ '.') %}
    {% elif liftline.check_known([experiment.assignments], assignments, path, 'in liftline_assignments', mistakes) %}
        {% set source = assignments[experiment.assignments] %}
        {% do liftline.check_known(
            experiment.segments, source.dimensions, experiment.path ~ '.segments',
            'in ' ~ source.path ~ '.dimensions', mistakes
        ) %}
    {% endif %}
{% endmacro %}


{# Primary metrics and guardrails join `metrics`. Adds `parts`: the metrics whose rows are read. #}
{% macro check_experiment_metrics(experiment, metrics, mistakes) %}
    {% set names = [] %}
    {% for key in ['metrics', 'primary', 'guardrails'] %}
        {% set listed = (experiment[key] or []) | reject('in', names) | list %}
        {% do names.extend(listed) %}
        {% do liftline.check_known(listed, metrics, experiment.path ~ '.' ~ key, 'in liftline_metrics', mistakes) %}
    {% endfor %}

    {% set parts = {} %}
    {% for name in names if name in metrics %}
        {% set metric = metrics[name] %}
        {% for part in ([metric.numerator, metric.denominator] if metric.is_ratio else [name]) %}
            {% do parts.update({part: metrics[part]}) %}
        {% endfor %}
    {% endfor %}
    {% for part in parts.values() if not part.unit %}
        {% do mistakes.append(part.path ~ '.unit is missing. A/B experiments need it: add the unit\'s id column.') %}
    {% endfor %}

    {% do experiment.update({'metrics': names, 'primary': experiment.primary or names[:1], 'parts': parts | list}) %}
    {% do liftline.check_limit(names | length, 'metrics', experiment.path ~ '.metrics', 'Split the list.', mistakes) %}
{% endmacro %}
