{{ liftline.select_served('ab', 'lift', ref('liftline', 'liftline__computed_lift')) }}
