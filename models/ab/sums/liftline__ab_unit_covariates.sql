-- One row per unit with all that was known at assignment: capped pre-period values, covariates and levels.
{% set layout = liftline.layout('ab') %}
{% set caps = liftline.whole('liftline__ab_caps') %}
{% set levels = liftline.whole('liftline__ab_levels') %}
{% set slots = liftline.numbers(layout.slots) %}
{% set dimensions = liftline.numbers(layout.dimensions) %}

with units as (
    {{ liftline.select_keyed_units() }}
),

-- Sorted for speed alone: with units scattered, the grouping below would hold a wide row per narrow one.
pre_amounts as (
    select
        unit_days.unit_key,
        caps.slot,
        unit_days.amount
    from {{ liftline.whole('liftline__ab_unit_days') }} as unit_days
    inner join {{ caps }} as caps on unit_days.series_id = caps.series_id
    where unit_days.day_number is null
    {{ liftline.sorted_for_speed('unit_days.unit_key') }}
),

pre_totals as (
    select
        {%- for slot in slots %}
            sum(case when slot = {{ slot }} then amount else 0e0 end) as total_{{ slot }},
        {%- endfor %}
        unit_key
    from pre_amounts
    group by unit_key
),

slot_caps as (
    select
        {%- for slot in slots %}
            max(case when slot = {{ slot }} then at_least end) as at_least_{{ slot }},
            max(case when slot = {{ slot }} then noise end) as noise_{{ slot }},
            max(case when slot = {{ slot }} then pre_lower_bound end) as lower_{{ slot }},
            max(case when slot = {{ slot }} then pre_upper_bound end) as upper_{{ slot }},
        {%- endfor %}
        experiment_id
    from {{ caps }}
    group by experiment_id
)

select
    {%- for slot in slots %}
        {{ liftline.capped('total_' ~ slot, 'noise_' ~ slot, 'lower_' ~ slot, 'upper_' ~ slot, 'at_least_' ~ slot) }}
            as pre_{{ slot }},
    {%- endfor %}
    {%- for name in liftline.attributes(layout) if not name.startswith('dimension') %}
        units.{{ name }},
    {%- endfor %}
    {%- for dimension in dimensions %}
        coalesce(levels_{{ dimension }}.level, {{ layout.most_levels + 1 }}) as level_{{ dimension }},
    {%- endfor %}
    units.unit_key,
    units.experiment_id,
    units.variant_id,
    units.phase,
    units.assigned_at,
    units.assigned_day,
    units.is_date
from units
inner join slot_caps on units.experiment_id = slot_caps.experiment_id
left join pre_totals on units.unit_key = pre_totals.unit_key
{%- for dimension in dimensions %}
    left join {{ levels }} as levels_{{ dimension }}
        on
            units.experiment_id = levels_{{ dimension }}.experiment_id
            and levels_{{ dimension }}.dimension = {{ dimension }}
            and not levels_{{ dimension }}.is_other
            and units.dimension_{{ dimension }} is not distinct from levels_{{ dimension }}.label
{%- endfor %}
