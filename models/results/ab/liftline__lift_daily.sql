{{ liftline.select_served('ab', 'lift_daily', ref('liftline', 'liftline__computed_lift_daily')) }}
