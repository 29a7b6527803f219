{{ liftline.select_served('geo', 'geo_lift', liftline.computed_geo('geo_lift')) }}
