{{ liftline.select_served('geo', 'geo_lift_daily', liftline.computed_geo('geo_lift_daily')) }}
