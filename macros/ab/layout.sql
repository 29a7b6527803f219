{#
    The A/B experiments that this run computes, broken into what the SQL sums:

      source   a relation read with one id and one time column; it is scanned once
      measure  a metric's per-unit value in one experiment, with its caps; a ratio has two
      series   what is summed: a measure, or the product of a ratio's two
      sample   the units behind a regression: those whose window has closed, whole or by segment
      slot     a measure's place among its experiment's pre-period columns

    Ids are numbered afresh on each run and never stored in a result.
#}
{% macro ab_layout() %}
    {% if not execute %}
        {% do ref('liftline', 'liftline__ab_schedule') %}
        {{ return(liftline.lay_out([], {})) }}
    {% endif %}
    {% set cache_key = 'liftline_ab_layout_' ~ invocation_id %}
    {% if cache_key not in graph %}
        {% set settings = liftline.settings() %}
        {% set names = liftline.scheduled_names('ab', liftline.ab_experiments()) %}
        {% set experiments = settings.experiments.values() | selectattr('name', 'in', names) | list %}
        {% do graph.update({cache_key: liftline.lay_out(experiments, settings)}) %}
    {% endif %}
    {{ return(graph[cache_key]) }}
{% endmacro %}


{# Every A/B experiment, as the schedule wants it. #}
{% macro ab_experiments() %}
    {% set settings = liftline.settings() %}
    {% set experiments = [] %}
    {% for experiment in settings.experiments.values() if execute %}
        {% set entries = [experiment, settings.assignments[experiment.assignments]] %}
        {% for name in (experiment.metrics + experiment.parts) | unique(case_sensitive=true) %}
            {% do entries.append(settings.metrics[name]) %}
        {% endfor %}
        {% do experiments.append({
            'name': experiment.name,
            'fingerprint': liftline.fingerprint(entries),
            'last_day': experiment.measure_until,
        }) %}
    {% endfor %}
    {{ return(experiments) }}
{% endmacro %}


{# Makes the user's relations this model's parents: of `assignments`, `metrics` or both. #}
{% macro depend_on_ab_inputs(sections) %}
    {% set settings = liftline.settings() %}
    {% for experiment in settings.experiments.values() if not execute %}
        {% do liftline.depend_on([settings.assignments[experiment.assignments]]) if 'assignments' in sections %}
        {% for name in experiment.parts if 'metrics' in sections %}
            {% do liftline.depend_on([settings.metrics[name]]) %}
        {% endfor %}
    {% endfor %}
{% endmacro %}


{% macro lay_out(experiments, settings) %}
    {% set layout = {
        'experiments': [], 'series': [], 'samples': [], 'metric_ids': {},
        'assignment_sources': {}, 'event_sources': {},
        'slots': 0, 'covariates': 0, 'dimensions': 0, 'clock': [{'offset': 0}],
    } %}
    {% for experiment in experiments %}
        {% do liftline.lay_out_experiment(layout, dict(experiment, experiment_id=loop.index), settings) %}
    {% endfor %}
    {% if experiments %}
        {% do layout.update({'clock': liftline.clock(
            settings.timezone,
            experiments | map(attribute='first_day') | min,
            experiments | map(attribute='last_look') | max,
        )}) %}
    {% endif %}
    {{ return(layout) }}
{% endmacro %}


{% macro lay_out_experiment(layout, experiment, settings) %}
    {% set assignments = settings.assignments[experiment.assignments] %}
    {% set source = liftline.add_source(
        layout.assignment_sources, assignments.name, assignments, experiment.start, experiment.last_assigned
    ) %}
    {% do experiment.update({
        'source': source,
        'dimensions': assignments.dimensions | list,
        'covariates': assignments.covariates | list,
        'measures': [],
        'samples': [],
        'readouts': [],
    }) %}

    {# Health reads the sample of all units, whether or not a metric does. #}
    {% do liftline.add_samples(layout, experiment, 0) %}
    {% for name in experiment.metrics %}
        {% do experiment.readouts.append(liftline.lay_out_metric(layout, experiment, settings.metrics[name], settings)) %}
    {% endfor %}

    {% do layout.experiments.append(experiment) %}
    {% do layout.update({
        'slots': [layout.slots, experiment.measures | length] | max,
        'covariates': [layout.covariates, experiment.covariates | length] | max,
        'dimensions': [layout.dimensions, experiment.dimensions | length] | max,
    }) %}
{% endmacro %}


{% macro lay_out_metric(layout, experiment, metric, settings) %}
    {% set measures = [] %}
    {% for name in ([metric.numerator, metric.denominator] if metric.is_ratio else [metric.name]) %}
        {% set part = settings.metrics[name] %}
        {# A ratio's own `winsorize` replaces its parts' caps. #}
        {% if metric.is_ratio and metric.winsorize and part.aggregation != 'conversion' %}
            {% set part = dict(part, winsorize=metric.winsorize, cap=none) %}
        {% endif %}
        {% do measures.append(liftline.add_measure(layout, experiment, part)) %}
    {% endfor %}

    {% set series_ids = measures | map(attribute='series_id') | list %}
    {% if metric.is_ratio %}
        {% do layout.series.append({
            'series_id': layout.series | length + 1, 'numerator_id': series_ids[0], 'denominator_id': series_ids[1],
        }) %}
        {% do series_ids.append(layout.series | length) %}
    {% endif %}

    {% set samples = liftline.add_samples(layout, experiment, measures | map(attribute='closes') | max) %}
    {% for sample in samples %}
        {% do sample.series_ids.extend(series_ids | unique | reject('in', sample.series_ids) | list) %}
    {% endfor %}
    {{ return({
        'name': metric.name,
        'direction': metric.direction,
        'is_primary': metric.name in experiment.primary,
        'guardrail': experiment.guardrails.get(metric.name),
        'series_ids': series_ids,
        'sample_ids': samples | map(attribute='sample_id') | list,
    }) }}
{% endmacro %}


{# The assignment sources and metrics whose rows this run reads. #}
{% macro ab_entries() %}
    {% set layout = liftline.ab_layout() %}
    {% set entries = [] %}
    {% for source in layout.assignment_sources.values() | list + layout.event_sources.values() | list %}
        {% do entries.extend(source.entries.values()) %}
    {% endfor %}
    {{ return(entries) }}
{% endmacro %}
