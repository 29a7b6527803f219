{% macro check_metric(metric, settings, mistakes) %}
    {% do metric.update({'is_ratio': metric.numerator is not none or metric.denominator is not none}) %}
    {% if metric.is_ratio %}
        {% do liftline.check_ratio(metric, settings.metrics, mistakes) %}
    {% else %}
        {% do liftline.check_event_metric(metric, mistakes) %}
    {% endif %}

    {% if metric.winsorize and metric.winsorize[1] is not none and metric.winsorize[1] <= 0.5 %}
        {% do mistakes.append(
            metric.path ~ '.winsorize would flatten most values. Give the percentile to cap at, such as 0.99.'
        ) %}
    {% endif %}
{% endmacro %}


{% macro check_event_metric(metric, mistakes) %}
    {% set path = metric.path %}
    {% if not metric['from'] %}
        {% do mistakes.append(path ~ '.from is missing. Add it, or `numerator` and `denominator` for a ratio.') %}
    {% elif metric.aggregation in ['sum', 'count_distinct'] and not metric.value %}
        {% do mistakes.append(
            path ~ '.value is missing. Add the column to aggregate, or set `aggregation: count` to count rows.'
        ) %}
    {% endif %}

    {% if metric.cap and metric.winsorize %}
        {% do mistakes.append(path ~ ' has both `cap` and `winsorize`. Keep one.') %}
    {% elif (metric.cap or metric.winsorize) and metric.aggregation == 'conversion' %}
        {% do mistakes.append(path ~ ' is 0 or 1 per unit, so there is nothing to cap. Remove `cap` and `winsorize`.') %}
    {% endif %}

    {% if metric.window_days %}
        {% set opens, closes = metric.window_days[0] or 0, metric.window_days[1] %}
        {% do metric.update({'window_days': [opens, closes]}) %}
        {% if closes is none or closes <= opens %}
            {% do mistakes.append(
                path ~ '.window_days is empty or never closes. Its end is exclusive: day 7 alone is [7, 8].'
            ) %}
        {% elif not metric.time %}
            {% do mistakes.append(path ~ '.window_days needs event times. Add `time:`.') %}
        {% endif %}
    {% endif %}
{% endmacro %}


{% macro check_ratio(ratio, metrics, mistakes) %}
    {% for key in ratio.given if key not in ['numerator', 'denominator', 'direction', 'winsorize'] %}
        {% do mistakes.append(ratio.path ~ '.' ~ key ~ ' does not apply to a ratio. Set it on the ratio\'s parts.') %}
    {% endfor %}

    {% for key in ['numerator', 'denominator'] %}
        {% set path = ratio.path ~ '.' ~ key %}
        {% if ratio[key] is none %}
            {% do mistakes.append(path ~ ' is missing. A ratio needs `numerator` and `denominator`.') %}
        {% elif liftline.check_known([ratio[key]], metrics, path, 'in liftline_metrics', mistakes)
            and metrics[ratio[key]].numerator is not none %}
            {% do mistakes.append(path ~ ': `' ~ ratio[key] ~ '` is a ratio itself. Name a metric with `from`.') %}
        {% endif %}
    {% endfor %}
{% endmacro %}
