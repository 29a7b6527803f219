{#
    Generic tests for users' CI. Each reads Liftline's own tables, so it can be attached to any
    model. With no `experiment`, it covers them all.
#}

{# Fails on each health check that failed. #}
{% test is_healthy(model, experiment=none) %}
    {% call liftline.gate(experiment, 'health') %}
        select experiment, check_name || ': ' || message as problem
        from {{ ref('liftline', 'liftline__health') }}
        where severity = 'fail'
    {% endcall %}
{% endtest %}


{# Fails on each guardrail that is breached. One that is not yet known passes. #}
{% test guardrails_hold(model, experiment=none) %}
    {% call liftline.gate(experiment, 'decisions') %}
        select experiment, variant || ' breaches the guardrail on ' || metric as problem
        from {{ ref('liftline', 'liftline__lift') }}
        where guardrail_status = 'breached'
    {% endcall %}
{% endtest %}


{# Fails on each variant and primary metric for which the latest look cannot detect `lift`. #}
{% test is_powered(model, lift, experiment=none) %}
    {% if execute and not (lift | float(0) > 0) %}
        {% do exceptions.raise_compiler_error('is_powered needs `lift`, a fraction above 0, such as 0.05.') %}
    {% endif %}
    {% call liftline.gate(experiment, 'decisions') %}
        select decisions.experiment, decisions.variant || coalesce(
            ' cannot yet detect that lift in ' || lifts.metric, ' has not started'
        ) as problem
        from {{ ref('liftline', 'liftline__decisions') }} as decisions
        left join {{ ref('liftline', 'liftline__lift') }} as lifts
            on decisions.experiment = lifts.experiment and decisions.variant = lifts.variant and lifts.role = 'primary'
        left join {{ ref('liftline', 'liftline__mde') }} as mdes
            on
                lifts.experiment = mdes.experiment and lifts.metric = mdes.metric
                and lifts.variant = mdes.variant and mdes.days_ahead = 0
        where (
            case lifts.inference when 'fixed' then mdes.mde_lift_fixed else mdes.mde_lift_sequential end
            <= {{ liftline.literal(lift | float) }}
        ) is not true
    {% endcall %}
{% endtest %}


{# The caller's problems, for one experiment if one is named. A name that `table` lacks fails too. #}
{% macro gate(experiment, table) %}
    select experiment, problem from ({{ caller() }}) as problems
    {% if experiment is not none %}
        {% set name = liftline.literal(experiment | string) %}
        where experiment = {{ name }}
        union all
        select {{ name }}, 'no experiment has this name'
        where not exists (select 1 from {{ ref('liftline', 'liftline__' ~ table) }} where experiment = {{ name }})
    {% endif %}
{% endmacro %}
