-- `dimension` is 0 for the whole sample, else the number of the dimension that splits it.
{{ liftline.values_table(
    {'sample_id': 'int', 'experiment_id': 'int', 'closes': 'bigint', 'dimension': 'int'},
    liftline.ab_layout().samples
) }}
