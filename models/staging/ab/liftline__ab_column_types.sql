{% do liftline.depend_on_ab_inputs(['assignments', 'metrics']) %}

{{ liftline.select_column_types(
    liftline.ab_entries(),
    ['unit', 'variant', 'experiment', 'time', 'value', 'dimensions', 'covariates']
) }}
