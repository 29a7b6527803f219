{{ config(tags=['liftline_ab', 'liftline_geo', 'liftline_planning']) }}

-- The root of Liftline's DAG: a mistake in the settings fails here.
{% set settings = liftline.settings() %}

{{ liftline.values_table(
    {'package_version': 'string', 'timezone': 'string', 'as_of': 'date'},
    [dict(settings, package_version='1.0.0')]
) }}
