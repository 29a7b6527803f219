{{ liftline.select_served('ab', 'mde', ref('liftline', 'liftline__computed_mde')) }}
