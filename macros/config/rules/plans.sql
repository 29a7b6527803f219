{% macro check_plan(plan, settings, mistakes) %}
    {% if (plan.effect is none) == (plan.lift is none) %}
        {% do mistakes.append(
            plan.path ~ ' needs one way to state the change. Give either `effect` (absolute) or `lift` (relative).'
        ) %}
    {% endif %}

    {% set baseline = ['baseline_rate', 'baseline_mean', 'baseline_sd', 'measured'] | select('in', plan.given) | list %}
    {% if baseline not in [['baseline_rate'], ['baseline_mean', 'baseline_sd'], ['measured']] %}
        {% do mistakes.append(
            plan.path ~ ' needs one baseline. Give `baseline_rate`, or `baseline_mean` and `baseline_sd`, or `measured`.'
        ) %}
    {% elif plan.measured %}
        {% do liftline.check_measured(plan.measured, settings.experiments, mistakes) %}
    {% endif %}

    {% set grid = namespace(size=1) %}
    {% for key, values in plan.given.items() if key != 'measured' %}
        {% set grid.size = grid.size * values | length %}
    {% endfor %}
    {% do liftline.check_limit(grid.size, 'combinations', plan.path, 'Shorten its lists.', mistakes) %}
{% endmacro %}


{% macro check_measured(measured, experiments, mistakes) %}
    {% set name, path = measured.experiment, measured.path %}
    {% if liftline.check_known([name], experiments, path ~ '.experiment', 'in liftline_experiments', mistakes) %}
        {% do liftline.check_known(
            [measured.metric], experiments[name].metrics, path ~ '.metric', 'a metric of ' ~ name, mistakes
        ) %}
    {% endif %}
{% endmacro %}
