{# An experiment of the layout, as liftline.tables.ab.settings.Experiment reads it. #}
{% macro experiment_json(experiment) %}
    {% set fields = {
        'experiment_id': experiment.experiment_id,
        'assignments': experiment.source.name,
        'has_time': experiment.source.entry.time is not none,
        'variants': experiment.variants | list,
        'weights': experiment.variants.values() | list,
        'metrics': experiment.readouts,
        'all_units_sample': experiment.samples[0].sample_id,
        'measures': [],
    } %}
    {% for key in [
        'name', 'control', 'dimensions', 'covariates', 'segments', 'lookback_days',
        'adjustment', 'intervals', 'inference', 'correction', 'planned_units', 'alpha', 'power',
    ] %}
        {% do fields.update({key: experiment[key]}) %}
    {% endfor %}
    {% for key in ['start', 'end', 'measure_until', 'last_look'] %}
        {% do fields.update({key: experiment[key] and experiment[key] | string}) %}
    {% endfor %}
    {% for measure in experiment.measures %}
        {% do fields.measures.append({
            'name': measure.name,
            'series_id': measure.series_id,
            'slot': measure.slot,
            'aggregation': measure.aggregation,
            'source': measure.source.name,
            'has_time': measure.source.entry.time is not none,
            'window_end': measure.closes / liftline.micros_per_day(),
        }) %}
    {% endfor %}
    {{ return(tojson(fields)) }}
{% endmacro %}
