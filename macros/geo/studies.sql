{#
    A study is a geo experiment or a geo design. These are the ones that this run computes: every
    design, and each experiment that is not kept. There are none at parse time.
#}
{% macro geo_studies() %}
    {% if not execute %}
        {% do ref('liftline', 'liftline__geo_schedule') %}
        {{ return([]) }}
    {% endif %}
    {% set settings = liftline.settings() %}
    {% set names = liftline.scheduled_names('geo', liftline.geo_experiments()) %}
    {{ return(
        settings.geo_experiments.values() | selectattr('name', 'in', names) | list + settings.geo_designs.values() | list
    ) }}
{% endmacro %}


{# Every geo experiment, as the schedule wants it. #}
{% macro geo_experiments() %}
    {% set experiments = [] %}
    {% for experiment in (liftline.settings().geo_experiments.values() if execute else []) %}
        {% do experiments.append({
            'name': experiment.name,
            'fingerprint': liftline.fingerprint([experiment] + liftline.geo_metrics([experiment])),
            'last_day': experiment.final_day,
        }) %}
    {% endfor %}
    {{ return(experiments) }}
{% endmacro %}


{# Makes the user's relations this model's parents: of `metrics`, `groups` or both. #}
{% macro depend_on_geo_inputs(kinds) %}
    {% if not execute %}
        {% set settings = liftline.settings() %}
        {% set studies = settings.geo_experiments.values() | list + settings.geo_designs.values() | list %}
        {% do liftline.depend_on(liftline.geo_metrics(studies)) if 'metrics' in kinds %}
        {% do liftline.depend_on(liftline.geo_group_tables(studies)) if 'groups' in kinds %}
    {% endif %}
{% endmacro %}


{% macro geo_metrics(studies) %}
    {% set metrics = {} %}
    {% for study in studies %}
        {% do metrics.update(study.parts) %}
    {% endfor %}
    {{ return(metrics.values() | list) }}
{% endmacro %}


{# The groups that are read from a table: {from, geo, where}. #}
{% macro geo_group_tables(studies) %}
    {% set groups = [] %}
    {% for study in studies %}
        {% do groups.extend(study.lists.values() | select('mapping')) %}
    {% endfor %}
    {{ return(groups) }}
{% endmacro %}
