-- Each computed experiment's or design's part of liftline__geo_daily.
select
    spans.experiment,
    cells.metric,
    cells.geo,
    cells.value,
    {{ liftline.day_to_date('cells.day_number') }} as date_day
from {{ ref('liftline', 'liftline__stg_geo_cells') }} as cells
inner join {{ ref('liftline', 'liftline__config_geo_spans') }} as spans
    on cells.metric = spans.metric and cells.day_number between spans.first_day and spans.last_day
where cells.geo is not null
