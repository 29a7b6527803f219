{#
    One reader per type in defaults.sql. Each takes (value, field, path, mistakes) and returns the
    value in one canonical form, or records a mistake and returns none.
#}

{% macro mistaken(value, path, mend, mistakes) %}
    {% do mistakes.append(path ~ ' is `' ~ value ~ '`. ' ~ mend) %}
    {{ return(none) }}
{% endmacro %}


{% macro is_list(value) %}
    {{ return(value is sequence and value is not string and value is not mapping) }}
{% endmacro %}


{% macro read_mapping(value, field, path, mistakes) %}
    {{ return(value if value is mapping else liftline.mistaken(
        value, path, 'Write it as indented `key: value` lines.', mistakes
    )) }}
{% endmacro %}


{% macro read_entry(value, field, path, mistakes) %}
    {% if liftline.read_mapping(value, field, path, mistakes) is none %}
        {{ return(none) }}
    {% endif %}
    {% set entry = liftline.read_fields(value, liftline.setting_fields()[field.of], path ~ '.', mistakes) %}
    {{ return(dict(entry, path=path)) }}
{% endmacro %}


{% macro read_sql(value, field, path, mistakes) %}
    {% if value is number or (value is string and value | trim) %}
        {{ return(value | string | trim) }}
    {% endif %}
    {{ return(liftline.mistaken(value, path, 'Write one column name or SQL expression.', mistakes)) }}
{% endmacro %}


{# {name: sql}, from a list of expressions that name themselves or from such a mapping. #}
{% macro read_columns(value, field, path, mistakes) %}
    {% set columns = {} %}
    {% for item in (value if value is mapping or liftline.is_list(value) else [value]) %}
        {% set sql = liftline.read_sql(value[item] if value is mapping else item, field, path, mistakes) %}
        {% do columns.update({item | string: sql}) %}
    {% endfor %}
    {{ return(columns) }}
{% endmacro %}


{# {function: 'ref' or 'source', names, version} #}
{% macro read_relation(value, field, path, mistakes) %}
    {% set text = value.strip('{} \n') if value is string else '' %}
    {% if modules.re.fullmatch('[\\w-]+', text) %}
        {{ return({'function': 'ref', 'names': [text], 'version': none}) }}
    {% endif %}

    {% set name = '\\s*[\'"]([^\'"]+)[\'"]\\s*' %}
    {% set version = '(?:,\\s*v(?:ersion)?\\s*=\\s*[\'"]?([\\w.]+)[\'"]?\\s*)?' %}
    {% set call = modules.re.fullmatch('(ref|source)\\(' ~ name ~ '(?:,' ~ name ~ ')?' ~ version ~ '\\)', text) %}
    {% if call and (call[1] == 'ref' or call[3]) %}
        {{ return({'function': call[1], 'names': [call[2], call[3]] | select | list, 'version': call[4]}) }}
    {% endif %}
    {{ return(liftline.mistaken(
        value, path, 'Write the name of a model or seed, "ref(\'name\')" or "source(\'source\', \'table\')".', mistakes
    )) }}
{% endmacro %}


{% macro read_label(value, field, path, mistakes) %}
    {% if value is boolean %}
        {% do mistakes.append(
            path ~ ' holds the boolean ' ~ value | lower ~ ' where a name belongs: YAML reads an unquoted'
            ~ ' on, off, yes, no, true or false that way. Put the name in quotes.'
        ) %}
    {% elif value is integer or (value is string and value) %}
        {{ return(value | string) }}
    {% else %}
        {% do mistakes.append(path ~ ' holds `' ~ value ~ '` where a name belongs. Write one name, in quotes.') %}
    {% endif %}
    {{ return(none) }}
{% endmacro %}


{% macro read_labels(value, field, path, mistakes) %}
    {% set labels = [] %}
    {% for item in (value if liftline.is_list(value) else [value]) %}
        {% set label = liftline.read_label(item, field, path, mistakes) %}
        {% if label and label in labels %}
            {% do mistakes.append(path ~ ' lists `' ~ label ~ '` twice. Remove one.') %}
        {% endif %}
        {% do labels.append(label) %}
    {% endfor %}
    {% if not labels and field.get('default') != [] %}
        {% do mistakes.append(path ~ ' is empty. List at least one name.') %}
    {% endif %}
    {{ return(labels) }}
{% endmacro %}


{# A list of geos, or {from, geo, where}. #}
{% macro read_geo_group(value, field, path, mistakes) %}
    {% if value is mapping %}
        {{ return(liftline.read_entry(value, {'of': 'geo_group'}, path, mistakes)) }}
    {% endif %}
    {{ return(liftline.read_labels(value, {} if field.get('required') else {'default': []}, path, mistakes)) }}
{% endmacro %}


{% macro read_choice(value, field, path, mistakes) %}
    {{ return(value if value in field.choices and value is not boolean else liftline.mistaken(
        value, path, 'Use one of: ' ~ field.choices | join(', ') ~ '.', mistakes
    )) }}
{% endmacro %}


{% macro read_timezone(value, field, path, mistakes) %}
    {{ return(value if value is string and value in modules.pytz.all_timezones_set else liftline.mistaken(
        value, path, 'Use an IANA zone name, such as UTC or America/New_York.', mistakes
    )) }}
{% endmacro %}


{% macro read_date(value, field, path, mistakes) %}
    {% set parts = modules.re.fullmatch('((?:19|2\\d)\\d\\d)-(0[1-9]|1[0-2])-(\\d\\d)', value | string | trim) %}
    {% if parts %}
        {# Jinja cannot catch errors, so 30 February is found by its rolling into March. #}
        {% set month = modules.datetime.date(parts[1] | int, parts[2] | int, 1) %}
        {% set day = liftline.add_days(month, parts[3] | int - 1) %}
        {% if day.month == month.month %}
            {{ return(day) }}
        {% endif %}
    {% endif %}
    {{ return(liftline.mistaken(value, path, 'Write a calendar day as YYYY-MM-DD.', mistakes)) }}
{% endmacro %}
