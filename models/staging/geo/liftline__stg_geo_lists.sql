-- The geos that each experiment or design names, under the key that names them.
{% do liftline.depend_on_geo_inputs(['groups']) %}
{% set kinds = liftline.column_kinds(ref('liftline', 'liftline__geo_column_types')) %}
{% set rows, tables = [], [] %}
{% for study in liftline.geo_studies() %}
    {% for key, listed in study.lists.items() %}
        {% do tables.append((study.name, key, listed)) if listed is mapping %}
        {% for geo in (listed if listed is not mapping else []) %}
            {% do rows.append({'experiment': study.name, 'listed_as': key, 'geo': geo}) %}
        {% endfor %}
    {% endfor %}
{% endfor %}

{{ liftline.values_table({'experiment': 'string', 'listed_as': 'string', 'geo': 'string'}, rows) }}

{% for name, key, group in tables %}
    {% set geo = liftline.text_of(group, group.geo, kinds) %}
    union all
    select distinct
        {{ liftline.literal(name) }} as experiment,
        '{{ key }}' as listed_as,
        {{ geo }} as geo
    from {{ liftline.relation_of(group) }}
    where ({{ group.where or 'true' }}) and {{ geo }} is not null
{% endfor %}
