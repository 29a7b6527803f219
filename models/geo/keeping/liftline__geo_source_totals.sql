-- The raw rows behind each computed experiment, by relation and day: what shows later that some have expired.
with metric_days as (
    select
        metric,
        day_number,
        sum(raw_rows) as row_count
    from {{ ref('liftline', 'liftline__stg_geo_cells') }}
    group by metric, day_number
)

select
    spans.experiment,
    spans.relation_name,
    metric_days.day_number,
    cast(max(metric_days.row_count) as bigint) as row_count
from {{ ref('liftline', 'liftline__config_geo_spans') }} as spans
inner join metric_days
    on spans.metric = metric_days.metric and metric_days.day_number between spans.first_day and spans.last_day
group by spans.experiment, spans.relation_name, metric_days.day_number
