-- The units that health asks about, counted by `kind`, `series_id` and `detail`:
--   earlier      exposed before `start`; the variant that they had then
--   crossed      exposed to another variant after `end`; the first such day
--   just_before  with an event shortly before exposure; within how many seconds
--   exposed      in an experiment with an activation, activated or not; the day (a cluster counts once)
--   linked       with a link to another id, whose id space is `series_id`
--   shared_id    the linked ids that units of several variants share
{% set layout = liftline.layout('ab') %}
{% set units = '(' ~ liftline.select_keyed_units() ~ ')' %}
{% set links = liftline.whole('liftline__ab_links') %}
{% set arm = 'units.experiment_id, units.phase, units.variant_id' %}

with outside_exposures as (
    select
        experiments.experiment_id,
        assignments.unit_id,
        variants.variant_id,
        assignments.assigned_day,
        case when assignments.assigned_day < experiments.start_day then 'earlier' else 'crossed' end as kind
    {{ liftline.from_exposures() }}
    where
        variants.variant_id is not null
        and assignments.assigned_day between experiments.first_exposure_day and experiments.last_look_day
        and assignments.assigned_day not between experiments.start_day and experiments.last_assigned_day
),

by_unit as (
    select
        {{ arm }},
        exposures.kind,
        0 as series_id,
        case
            when exposures.kind = 'earlier' then max(exposures.variant_id) else min(exposures.assigned_day)
        end as detail
    from {{ units }} as units
    inner join outside_exposures as exposures
        on units.experiment_id = exposures.experiment_id and units.unit_id = exposures.unit_id
    where exposures.kind = 'earlier' or exposures.variant_id != units.variant_id
    group by {{ arm }}, units.unit_key, exposures.kind

    union all

    select
        {{ arm }},
        'just_before' as kind,
        unit_days.series_id,
        case
            {%- for seconds in layout.seconds_before %}
                when min(unit_days.seconds_before) < {{ seconds }} then {{ seconds }}
            {%- endfor %}
        end as detail
    from {{ units }} as units
    inner join {{ liftline.whole('liftline__ab_unit_days') }} as unit_days on units.unit_key = unit_days.unit_key
    where unit_days.seconds_before is not null
    group by {{ arm }}, units.unit_key, unit_days.series_id

    {% if layout.has_activation %}
        union all

        select
            {{ arm }},
            'exposed' as kind,
            0 as series_id,
            min(units.exposed_day) as detail
        from ({{ liftline.select_exposed_units() }}) as units
        where units.has_activation
        group by {{ arm }}, {{ 'coalesce(units.cluster_id, units.unit_id)' if layout.has_clusters else 'units.unit_key' }}
    {% endif %}

    {% for kind, counted in {'linked': 'unit_key', 'shared_id': 'linked_id'}.items() if layout.links %}
        union all

        select
            {{ arm }},
            '{{ kind }}' as kind,
            links.id_space as series_id,
            0 as detail
        from {{ units }} as units
        inner join {{ links }} as links on units.unit_key = links.unit_key
        where {{ 'true' if kind == 'linked' else 'links.spans_variants' }}
        group by {{ arm }}, links.id_space, links.{{ counted }}
    {% endfor %}
)

select
    experiment_id,
    phase,
    variant_id,
    kind,
    series_id,
    detail,
    count(*) as unit_count
from by_unit
group by experiment_id, phase, variant_id, kind, series_id, detail
