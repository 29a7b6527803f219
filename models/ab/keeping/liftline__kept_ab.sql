{{ config(materialized='incremental', incremental_strategy='append', full_refresh=false) }}

{{ liftline.select_rows_to_keep('ab', {
    'source_days': ref('liftline', 'liftline__ab_source_totals'),
    'variant_daily': ref('liftline', 'liftline__computed_variant_daily'),
    'lift_daily': ref('liftline', 'liftline__computed_lift_daily'),
    'lift': ref('liftline', 'liftline__computed_lift'),
    'lift_by_segment': ref('liftline', 'liftline__computed_lift_by_segment'),
    'mde': ref('liftline', 'liftline__computed_mde'),
    'decisions': ref('liftline', 'liftline__computed_decisions'),
    'health': ref('liftline', 'liftline__computed_ab_health'),
}) }}
