{% do liftline.depend_on_geo_inputs(['metrics', 'groups']) %}
{% set studies = liftline.geo_studies() %}

{{ liftline.select_column_types(
    liftline.geo_metrics(studies) + liftline.geo_group_tables(studies), ['geo', 'time', 'value']
) }}
