{#
    Decides, per experiment, between this run's results and a kept batch.

      source_days   (experiment, relation_name, day_number, row_count): the raw rows there are now,
                    before any `where`, on the days that each computed experiment reads
      source_spans  (experiment, relation_name, first_day, last_day): those days
      with_data     (experiment): those for which this run found something to measure

    Each is SQL for a relation. A batch holds the `source_days` it was computed from; comparing
    them with today's shows whether raw data has expired since.
#}
{% macro select_serving(part, source_days, source_spans, with_data) %}
    with schedule as (
        select * from {{ ref('liftline', 'liftline__' ~ part ~ '_schedule') }}
    ),

    days_then as (
        select
            kept.experiment,
            {{ liftline.parse_json('kept.row_json', liftline.source_day_columns()) }} as recorded
        from {{ liftline.kept_rows(part) }} as kept
        inner join schedule on kept.experiment = schedule.experiment and kept.batch = schedule.kept_batch
        where schedule.is_computed and kept.kept_table = 'source_days'
    ),

    days_compared as (
        select
            days_then.experiment,
            spans.relation_name,
            days_then.recorded.day_number as day_number,
            days_then.recorded.row_count as rows_then,
            coalesce(days_now.row_count, 0) as rows_now
        from days_then
        inner join {{ source_spans }} as spans
            on
                days_then.experiment = spans.experiment
                and days_then.recorded.relation_name = spans.relation_name
                and days_then.recorded.day_number between spans.first_day and spans.last_day
        left join {{ source_days }} as days_now
            on
                days_then.experiment = days_now.experiment
                and spans.relation_name = days_now.relation_name
                and days_then.recorded.day_number = days_now.day_number
    ),

    shares_left as (
        select
            experiment,
            relation_name,
            sum(rows_now) / cast(sum(rows_then) as double) as of_all_days,
            min_by(rows_now / cast(rows_then as double), day_number) as of_oldest_day
        from days_compared
        group by experiment, relation_name
    ),

    -- Expiry eats the oldest day first; a correction, such as removing bots, thins all days alike.
    losses as (
        select
            experiment,
            min(
                case
                    when of_oldest_day = 0 or of_all_days < 0.5 then relation_name
                    when of_all_days < 1 and of_oldest_day < 0.9 * of_all_days then relation_name
                end
            ) as expired_relation
        from shares_left
        group by experiment
    ),

    judged as (
        select
            schedule.*,
            losses.expired_relation,
            with_data.experiment is not null as has_data,
            losses.expired_relation is not null
            or (schedule.is_settled and schedule.kept_batch is not null and with_data.experiment is null) as has_lost_data
        from schedule
        left join losses on schedule.experiment = losses.experiment
        left join {{ with_data }} as with_data on schedule.experiment = with_data.experiment
    )

    select
        experiment,
        fingerprint,
        as_of,
        is_unchanged,
        expired_relation,
        is_computed and has_lost_data as is_expired,
        case when not is_computed or has_lost_data then kept_batch end as served_batch,
        case when is_computed and is_settled and has_data and not has_lost_data then next_batch end as new_batch,
        case
            when not is_computed or has_lost_data then kept_as_of
            when is_settled and has_data then as_of
        end as kept_as_of
    from judged
{% endmacro %}


{# The `kept_results` rows of liftline__health. #}
{% macro select_keeping_findings(part) %}
    select
        experiment,
        'kept_results' as check_name,
        'experiment' as subject,
        case when is_expired then 'warn' else 'pass' end as severity,
        cast(null as double) as statistic,
        cast(null as double) as p_value,
        'These results were kept as of ' || cast(kept_as_of as string) || case
            when is_expired then
                case when is_unchanged then '' else ', under earlier settings' end
                || '. They cannot be computed again, because raw rows have since gone from '
                || coalesce(expired_relation, 'their tables')
                || '. Restore the rows, or copy the experiment under a new name to read what is left.'
            else ' and are no longer computed. To take in corrected data, name the experiment in liftline_recompute.'
        end as message
    from {{ ref('liftline', 'liftline__' ~ part ~ '_serving') }}
    where kept_as_of is not null
{% endmacro %}
