{{ config(tags=['liftline_planning']) }}

-- `settings` holds each plan's lists of numbers as JSON. A `measured` plan gains its baseline here.
{% set plans = liftline.settings().plans.values() | list %}
{% set lift = ref('liftline', 'liftline__lift') if plans | selectattr('measured') | list %}
{% set rows = [] %}
{% for plan in plans %}
    {% set numbers = {} %}
    {% for key, field in liftline.setting_fields().plans.items() if field.type == 'numbers' %}
        {% do numbers.update({key: plan[key] or [none]}) %}
    {% endfor %}
    {% do rows.append(dict(plan.measured or {}, plan=plan.name, settings=tojson(numbers))) %}
{% endfor %}

with plans as (
    {{ liftline.config_table(
        {'plan': 'string', 'settings': 'string', 'experiment': 'string', 'metric': 'string'}, rows
    ) }}
),

measured as (
    {% if lift and (not execute or load_relation(lift)) %}
        -- The spread per unit that would give the adjusted standard error.
        select
            experiment,
            metric,
            avg(control_mean) as measured_mean,
            sqrt(avg(effect_se * effect_se / (1e0 / control_units + 1e0 / variant_units))) as measured_sd
        from {{ lift }}
        where p_value is not null
        group by experiment, metric
    {% else %}
        {{ liftline.values_table(
            {'experiment': 'string', 'metric': 'string', 'measured_mean': 'double', 'measured_sd': 'double'}, []
        ) }}
    {% endif %}
)

select
    plans.plan,
    plans.settings,
    measured.measured_mean,
    measured.measured_sd
from plans
left join measured on plans.experiment = measured.experiment and plans.metric = measured.metric
