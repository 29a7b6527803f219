-- The raw rows behind each computed experiment, by relation and day: what shows later that some have expired.
select
    spans.experiment,
    spans.relation_name,
    source_days.day_number,
    max(source_days.row_count) as row_count
from {{ ref('liftline', 'liftline__config_source_spans') }} as spans
inner join {{ ref('liftline', 'liftline__stg_source_days') }} as source_days
    on
        spans.is_assignments = source_days.is_assignments
        and spans.source_name = source_days.source_name
        and source_days.day_number between spans.first_day and spans.last_day
group by spans.experiment, spans.relation_name, source_days.day_number
