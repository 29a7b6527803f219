{# [{metrics, spans}]: metrics with the same table, geo and time share one scan, over these dates. #}
{% macro geo_sources(studies) %}
    {% set sources = {} %}
    {% for study in studies if study.first_day <= study.last_day %}
        {% for metric in study.parts.values() %}
            {% set key = (liftline.relation_name(metric), metric.geo, metric.time) %}
            {% set source = sources.setdefault(key, {'metrics': {}, 'spans': []}) %}
            {% do source.metrics.update({metric.name: metric}) %}
            {% do source.spans.append((study.first_day, study.last_day)) %}
        {% endfor %}
    {% endfor %}
    {{ return(sources.values() | list) }}
{% endmacro %}


{# A source's rows as one per metric, geo and day. `raw_rows` is counted before any `where`. #}
{% macro select_geo_cells(source, kinds) %}
    {% set metrics = source.metrics.values() | list %}
    {% set entry = metrics[0] %}
    {% set time_kind = liftline.kind_of(kinds, entry, entry.time) %}
    {% set clock = liftline.clock(
        liftline.settings().timezone, (source.spans | min)[0], source.spans | map('last') | max
    ) %}
    {% set stacked = [] %}
    {% for metric in metrics %}
        {% set n = loop.index %}
        {% do stacked.append([liftline.literal(metric.name), 'value_' ~ n, 'rows_' ~ n, 'unreadable_' ~ n]) %}
    {% endfor %}
    select
        geo,
        day_number,
        raw_rows,
        {{ liftline.stack(['metric', 'value', 'row_count', 'unreadable'], stacked) }}
    from (
        select
            {{ liftline.text_of(entry, entry.geo, kinds) }} as geo,
            {{ liftline.read_time(entry.time, time_kind, clock).day }} as day_number,
            count(*) as raw_rows
            {%- for metric in metrics %}
            {%- set cell = liftline.geo_aggregates(metric, kinds) %},
            cast({{ cell.value }} as double) as value_{{ loop.index }},
            {{ cell.row_count }} as rows_{{ loop.index }},
            {{ cell.unreadable }} as unreadable_{{ loop.index }}
            {%- endfor %}
        from {{ liftline.relation_of(entry) }}
        where ({{ entry.time }}) is null
            {%- for first_day, last_day in source.spans | unique %}
            or {{ liftline.near_dates(entry.time, time_kind, first_day, last_day) }}
            {%- endfor %}
        group by 1, 2
    ) as totals
{% endmacro %}


{# A sum's row counts only if it has a value, so that a day of nulls is missing and not 0. #}
{% macro geo_aggregates(metric, kinds) %}
    {% set kept = 'case when ' ~ (metric.where or 'true') ~ ' then ' %}
    {% if metric.aggregation == 'sum' %}
        {% set amount = kept ~ liftline.double_of(metric, metric.value, kinds) ~ ' end' %}
        {{ return({
            'value': 'sum(' ~ amount ~ ')',
            'row_count': 'count(' ~ amount ~ ')',
            'unreadable': 'count(' ~ kept ~ '(' ~ metric.value ~ ') end) - count(' ~ amount ~ ')',
        }) }}
    {% endif %}
    {% set distinct = 'distinct ' if metric.aggregation == 'count_distinct' else '' %}
    {{ return({
        'value': 'count(' ~ distinct ~ kept ~ '(' ~ (metric.value or 1) ~ ') end)',
        'row_count': 'count(' ~ kept ~ '1 end)',
        'unreadable': 'cast(0 as bigint)',
    }) }}
{% endmacro %}
