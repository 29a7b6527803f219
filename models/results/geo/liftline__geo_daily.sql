with serving as (
    select *
    from {{ ref('liftline', 'liftline__geo_serving') }}
    where served_batch is not null
),

kept_cells as (
    select
        kept.as_of,
        kept.experiment,
        {{ liftline.parse_json('kept.row_json', liftline.result_columns('geo_daily')) }} as cell
    from {{ ref('liftline', 'liftline__kept_geo') }} as kept
    inner join serving on kept.experiment = serving.experiment and kept.batch = serving.served_batch
    where kept.kept_table = 'geo_daily'
),

candidates as (
    select
        computed.metric,
        computed.geo,
        computed.date_day,
        computed.value,
        computed.experiment,
        date '9999-12-31' as as_of
    from {{ ref('liftline', 'liftline__computed_geo_daily') }} as computed
    left join serving on computed.experiment = serving.experiment
    where serving.experiment is null

    union all

    select
        kept_cells.cell.metric,
        kept_cells.cell.geo,
        kept_cells.cell.date_day,
        kept_cells.cell.value,
        kept_cells.experiment,
        kept_cells.as_of
    from kept_cells
),

-- Experiments can share a cell; the one that read it last speaks for it.
ranked as (
    select
        *,
        row_number() over (partition by metric, geo, date_day order by as_of desc, experiment asc) as preference
    from candidates
)

select {{ liftline.contract_columns() }}
from ranked
where preference = 1
