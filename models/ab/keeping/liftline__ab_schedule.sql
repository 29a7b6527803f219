{{ liftline.select_schedule('ab', liftline.ab_experiments()) }}
