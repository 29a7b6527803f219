{{ liftline.select_served('ab', 'variant_daily', ref('liftline', 'liftline__computed_variant_daily')) }}
