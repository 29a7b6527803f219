{# SQL that more than one A/B model needs. #}

{# 1, 2, … count #}
{% macro numbers(count) %}
    {{ return(range(1, count + 1) | list) }}
{% endmacro %}


{# prefix_1, prefix_2, … prefix_<count> #}
{% macro numbered(prefix, count) %}
    {% set names = [] %}
    {% for number in liftline.numbers(count) %}
        {% do names.append(prefix ~ '_' ~ number) %}
    {% endfor %}
    {{ return(names) }}
{% endmacro %}


{# The units that count, each with the whole number that stands for it in every later join. #}
{% macro select_keyed_units() %}
    select
        *,
        {{ liftline.narrow_rowid() }} as unit_key
    from {{ ref('liftline', 'liftline__ab_units') }}
    where left_out_for is null
{% endmacro %}


{# The first day by whose end the window of a row of `units` has closed; `closes` is 0 for none. #}
{% macro entry_day(closes, clock) %}
    {% set last_moment = liftline.instant_to_local('(units.assigned_at + ' ~ closes ~ ' - 1)', clock) %}
    case
        when {{ closes }} = 0 then units.assigned_day
        when units.is_date then units.assigned_day + {{ liftline.local_to_day('(' ~ closes ~ ' - 1)') }}
        else {{ liftline.local_to_day(last_moment) }}
    end
{% endmacro %}


{# A unit's value from its running total. Zero stays zero, and a null bound is no bound. #}
{% macro capped(total, noise, lower, upper) -%}
    case when abs({{ total }}) > {{ noise }} then least(greatest({{ total }}, {{ lower }}), {{ upper }}) else 0e0 end
{%- endmacro %}


{# The same, with the bounds of a row of liftline__ab_caps. #}
{% macro capped_by(caps, total) %}
    {{ return(liftline.capped(total, caps ~ '.noise', caps ~ '.lower_bound', caps ~ '.upper_bound')) }}
{% endmacro %}


{#
    The regression's columns: {numbers: [column of liftline__ab_members], levels: [count per dimension]}.
    The sums name them x_<column> and x_level_<dimension>_<level>, in this order.
#}
{% macro regression_columns() %}
    {% set layout = liftline.ab_layout() %}
    {% set columns = {
        'numbers': liftline.numbered('pre', layout.slots)
            + liftline.numbered('covariate', layout.covariates)
            + liftline.numbered('missing', layout.covariates),
        'levels': [],
    } %}
    {% set levels = liftline.built_rows(ref('liftline', 'liftline__ab_levels')) or [] %}
    {% for dimension in liftline.numbers(layout.dimensions) %}
        {% do columns.levels.append(
            levels | selectattr('dimension', '==', dimension) | map(attribute='level') | max | default(0) | int
        ) %}
    {% endfor %}
    {{ return(columns) }}
{% endmacro %}


{# Select-list items: the sum of `weight`, and of `weight` times each regression column. #}
{% macro weighted_sums(weight, columns) %}
    sum({{ weight }}) as total
    {%- for column in columns.numbers %},
    sum({{ weight }} * {{ column }}) as x_{{ column }}
    {%- endfor %}
    {%- for count in columns.levels %}
    {%- set dimension = loop.index %}
    {%- for level in liftline.numbers(count) %},
    sum({{ weight }} * cast(level_{{ dimension }} = {{ level }} as double)) as x_level_{{ dimension }}_{{ level }}
    {%- endfor %}
    {%- endfor %}
{% endmacro %}


{# Each limit alone is generous; this one holds their product, which is what Python must load. #}
{% macro check_sums_fit(columns) %}
    {% set width = columns.numbers | length + columns.levels | sum + 1 %}
    {% set mistakes = [] %}
    {% for experiment in liftline.ab_layout().experiments %}
        {% set looks = (experiment.last_look - experiment.start).days + 1 %}
        {% set windows = experiment.samples | map(attribute='closes') | unique | list | length %}
        {% do liftline.check_limit(
            looks * windows * experiment.variants | length * width ** 2, 'sums', experiment.path,
            'That is looks × windows × variants × columns², with ' ~ width ~ ' columns for metrics, covariates and'
            ~ ' levels. Drop dimensions with many levels, or metrics.', mistakes
        ) %}
    {% endfor %}
    {% do liftline.refuse(mistakes) if mistakes %}
{% endmacro %}
