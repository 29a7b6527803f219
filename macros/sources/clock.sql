{#
    Inside Liftline a day is a count of days since 1970-01-01, and an instant is microseconds since
    then in UTC. Zone rules are written into the SQL as a few offsets, which is faster than the
    engines' own conversions and gives the same answer on each.
#}

{% macro micros_per_day() %}
    {{ return(86400 * 10 ** 6) }}
{% endmacro %}


{% macro add_days(date, days) %}
    {{ return(date + modules.datetime.timedelta(days=days)) }}
{% endmacro %}


{% macro day_number(date) %}
    {{ return(none if date is none else (date - modules.datetime.date(1970, 1, 1)).days) }}
{% endmacro %}


{% macro day_to_date(day) %}
    {{ return("(date '1970-01-01' + cast(" ~ day ~ ' as int))') }}
{% endmacro %}


{# The zone's offsets between two dates, as [{offset, until}] in microseconds; the last has no end. #}
{% macro clock(timezone, first_date, last_date) %}
    {% set zone = modules.pytz.timezone(timezone) %}
    {% set week = 7 * 86400 %}
    {% set first = (liftline.day_number(first_date) - 2) * 86400 %}
    {% set spans = [{'offset': liftline.offset_at(zone, first)}] %}

    {% for start in range(first, (liftline.day_number(last_date) + 3) * 86400, week) %}
        {% set next_offset = liftline.offset_at(zone, start + week) %}
        {% if next_offset != spans[-1].offset %}
            {% do spans[-1].update({'until': liftline.next_change(zone, start, start + week) * 10 ** 6}) %}
            {% do spans.append({'offset': next_offset}) %}
        {% endif %}
    {% endfor %}
    {{ return(spans) }}
{% endmacro %}


{% macro offset_at(zone, second) %}
    {{ return(modules.datetime.datetime.fromtimestamp(second, zone).utcoffset().total_seconds() | int * 10 ** 6) }}
{% endmacro %}


{# Bisects to the first second with a new offset. #}
{% macro next_change(zone, before, after) %}
    {% set search = namespace(before=before, after=after) %}
    {% set old_offset = liftline.offset_at(zone, before) %}
    {% for _ in range(20) %}
        {% set middle = (search.before + search.after) // 2 %}
        {% if liftline.offset_at(zone, middle) == old_offset %}
            {% set search.before = middle %}
        {% else %}
            {% set search.after = middle %}
        {% endif %}
    {% endfor %}
    {{ return(search.after) }}
{% endmacro %}


{% macro instant_to_local(instant, clock) %}
    {{ return('(' ~ instant ~ ' + ' ~ liftline.offset_sql(instant, clock, is_local=false) ~ ')') }}
{% endmacro %}


{# A local time that happens twice is the first; one that is skipped keeps the old offset. #}
{% macro local_to_instant(local, clock) %}
    {{ return('(' ~ local ~ ' - ' ~ liftline.offset_sql(local, clock, is_local=true) ~ ')') }}
{% endmacro %}


{% macro offset_sql(micros, clock, is_local) %}
    {% set branches = [] %}
    {% for span in clock[:-1] %}
        {% set until = span.until + ([span.offset, clock[loop.index].offset] | max if is_local else 0) %}
        {% do branches.append('when ' ~ micros ~ ' < ' ~ until ~ ' then ' ~ span.offset) %}
    {% endfor %}
    {% if not branches %}
        {{ return('(' ~ clock[0].offset ~ ')') }}
    {% endif %}
    {{ return('case ' ~ branches | join(' ') ~ ' else ' ~ clock[-1].offset ~ ' end') }}
{% endmacro %}


{% macro local_to_day(local) %}
    {{ return('cast(floor(' ~ local ~ ' / ' ~ liftline.micros_per_day() ~ 'e0) as int)') }}
{% endmacro %}
