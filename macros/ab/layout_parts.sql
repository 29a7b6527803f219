{# Each of these returns the layout's part that fits, adding it first if there is none (see layout.sql). #}

{% macro add_source(sources, name, entry, first_date, last_date) %}
    {% set source = sources.setdefault(name, {
        'name': name, 'entries': {}, 'entry': entry, 'first_date': first_date, 'last_date': last_date,
    }) %}
    {% do source.entries.update({entry.name: entry}) %}
    {% do source.update({
        'first_date': [source.first_date, first_date] | min,
        'last_date': [source.last_date, last_date] | max,
    }) %}
    {{ return(source) }}
{% endmacro %}


{% macro add_measure(layout, experiment, metric) %}
    {% for measure in experiment.measures if measure.name == metric.name and measure.winsorize == metric.winsorize %}
        {{ return(measure) }}
    {% endfor %}

    {% set relation_name = liftline.relation_name(metric) %}
    {% set source_name = relation_name ~ ' (' ~ [metric.unit, metric.time] | select | join(', ') ~ ')' %}
    {% set window = metric.window_days or [0, 0] %}
    {% set measure = {
        'series_id': layout.series | length + 1,
        'experiment': experiment,
        'source': liftline.add_source(
            layout.event_sources, source_name, metric, experiment.first_day, experiment.last_look
        ),
        'metric_id': layout.metric_ids.setdefault(metric.name, layout.metric_ids | length + 1),
        'slot': experiment.measures | length + 1,
        'name': metric.name,
        'aggregation': metric.aggregation,
        'opens': (window[0] * liftline.micros_per_day()) | round | int,
        'closes': (window[1] * liftline.micros_per_day()) | round | int,
        'winsorize': metric.winsorize,
        'cap': [none, 1.0] if metric.aggregation == 'conversion' else metric.cap,
    } %}
    {% do layout.series.append(measure) %}
    {% do experiment.measures.append(measure) %}
    {{ return(measure) }}
{% endmacro %}


{# The samples whose units join `closes` after assignment: the whole, then one per entry of `segments`. #}
{% macro add_samples(layout, experiment, closes) %}
    {% if closes not in experiment.samples | map(attribute='closes') %}
        {% for segment in [none] + experiment.segments %}
            {% set sample = {
                'sample_id': layout.samples | length + 1,
                'experiment_id': experiment.experiment_id,
                'closes': closes,
                'dimension': 0 if segment is none else experiment.dimensions.index(segment) + 1,
                'series_ids': [],
            } %}
            {% do layout.samples.append(sample) %}
            {% do experiment.samples.append(sample) %}
        {% endfor %}
    {% endif %}
    {{ return(experiment.samples | selectattr('closes', '==', closes) | list) }}
{% endmacro %}


{# The days of a source that an experiment reads. A source with no time has all its rows on day 0. #}
{% macro source_span(source, first_date, last_date) %}
    {{ return({
        'source_name': source.name,
        'relation_name': liftline.relation_name(source.entry),
        'first_day': liftline.day_number(first_date) if source.entry.time else 0,
        'last_day': liftline.day_number(last_date) if source.entry.time else 0,
    }) }}
{% endmacro %}
