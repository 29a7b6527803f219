{{ liftline.select_schedule('geo', liftline.geo_experiments()) }}
