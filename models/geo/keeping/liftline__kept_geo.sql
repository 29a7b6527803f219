{{ config(materialized='incremental', incremental_strategy='append', full_refresh=false) }}

{{ liftline.select_rows_to_keep('geo', {
    'source_days': ref('liftline', 'liftline__geo_source_totals'),
    'geo_daily': ref('liftline', 'liftline__computed_geo_daily'),
    'geo_lift_daily': liftline.computed_geo('geo_lift_daily'),
    'geo_lift': liftline.computed_geo('geo_lift'),
    'geo_mde': liftline.computed_geo('geo_mde'),
    'health': liftline.computed_geo('health'),
}) }}
