{{ liftline.select_served('geo', 'geo_mde', liftline.computed_geo('geo_mde')) }}
