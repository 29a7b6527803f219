-- What each day's new units add to X'X. A row is a row of that matrix: `term` 0 is the intercept, and
-- the others number the x_ columns from 1. So the SQL has one sum per column, not one per pair.
{% set columns = liftline.regression_columns() %}
{% do liftline.check_sums_fit(columns) %}
{% set terms = [[0, '1e0']] %}
{% for name in columns.numbers %}
    {% do terms.append([loop.index, name]) %}
{% endfor %}
{% for count in columns.levels %}
    {% set earlier_terms = columns.numbers | length + columns.levels[:loop.index0] | sum %}
    {% do terms.append([earlier_terms ~ ' + level_' ~ loop.index, '1e0']) %}
{% endfor %}

with terms as (
    select
        *,
        {{ liftline.stack(['term', 'term_value'], terms) }}
    from {{ ref('liftline', 'liftline__ab_members') }}
)

select
    sample_id,
    segment,
    variant_id,
    first_look_day as day_number,
    term,
    {{ liftline.weighted_sums('term_value', columns) }}
from terms
where term_value != 0
group by sample_id, segment, variant_id, first_look_day, term
