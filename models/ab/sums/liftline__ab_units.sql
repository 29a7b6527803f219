-- One row per experiment and unit, from its first exposure. Rows that are left out stay, with the reason.
{% set layout = liftline.ab_layout() %}
{% set dimensions = liftline.numbered('dimension', layout.dimensions) %}
{% set attributes = dimensions + liftline.numbered('covariate', layout.covariates) %}

{# The least of these structs is the first row. The engines sort nulls apart, so each gets a flag. #}
{% set first_row = {'assigned_at': 'assigned_at', 'assigned_day': 'assigned_day', 'is_date': 'is_date'} %}
{% for name in attributes %}
    {% do first_row.update({name ~ '_is_null': name ~ ' is null', name: name}) %}
{% endfor %}

with assignments as (
    select * from {{ ref('liftline', 'liftline__stg_assignments') }}
),

experiments as (
    select * from {{ ref('liftline', 'liftline__config_experiments') }}
),

variants as (
    select * from {{ ref('liftline', 'liftline__config_variants') }}
),

exposures as (
    select
        experiments.experiment_id,
        assignments.unit_id,
        variants.variant_id,
        assignments.assigned_at,
        assignments.is_date,
        {%- for name in attributes %}
            assignments.{{ name }},
        {%- endfor %}
        coalesce(assignments.assigned_day, experiments.start_day) as assigned_day,
        case
            when assignments.unit_id is null then 'null_id'
            when experiments.has_time and assignments.assigned_day is null then 'null_time'
            when variants.variant_id is null then 'undeclared_variant'
        end as fault,
        case when variants.variant_id is null then assignments.variant end as undeclared_label
    from assignments
    inner join experiments
        on
            assignments.source_name = experiments.source_name
            and assignments.experiment_label = experiments.experiment_label
    left join variants
        on experiments.experiment_id = variants.experiment_id and assignments.variant = variants.variant
    where
        coalesce(assignments.assigned_day, experiments.start_day)
        between experiments.start_day and experiments.last_assigned_day
),

units as (
    select
        experiment_id,
        unit_id,
        undeclared_label,
        min(variant_id) as variant_id,
        min({{ liftline.struct(first_row) }}) as first_row,
        count(*) as row_count,
        coalesce(fault, case when min(variant_id) != max(variant_id) then 'several_variants' end) as left_out_for
    from exposures
    group by experiment_id, unit_id, fault, undeclared_label
)

select
    {{ liftline.rowid_item() }}
    units.experiment_id,
    units.unit_id,
    units.variant_id,
    {%- for name in ['assigned_at', 'assigned_day', 'is_date'] + attributes %}
        units.first_row.{{ name }},
    {%- endfor %}
    units.row_count,
    units.left_out_for,
    units.undeclared_label
from units
