{{ liftline.select_served('ab', 'decisions', ref('liftline', 'liftline__computed_decisions')) }}
