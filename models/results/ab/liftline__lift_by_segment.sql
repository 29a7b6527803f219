{{ liftline.select_served('ab', 'lift_by_segment', ref('liftline', 'liftline__computed_lift_by_segment')) }}
