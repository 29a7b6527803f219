{#
    How a column is read depends on its type, which only the engine knows. So one model records the
    type of each of the user's expressions, and the staging models look them up as kinds: text,
    integer, number, boolean, date, timestamp or zoned.
#}

{# [{path, role, sql}] for an assignment source, a metric or a geo group. #}
{% macro expressions_of(entry, roles) %}
    {% set expressions = [] %}
    {% for role in roles if entry.get(role) %}
        {% set named = entry[role] if entry[role] is mapping else {'': entry[role]} %}
        {% for name, sql in named.items() %}
            {% do expressions.append({'path': entry.path ~ '.' ~ role ~ ('.' ~ name if name), 'role': role, 'sql': sql}) %}
        {% endfor %}
    {% endfor %}
    {{ return(expressions) }}
{% endmacro %}


{# The model's SQL: (relation_name, expression, data_type) for the given roles of the entries. #}
{% macro select_column_types(entries, roles) %}
    {% set by_relation = {} %}
    {% for entry in entries %}
        {% set name = liftline.relation_name(entry) %}
        {% set group = by_relation.setdefault(name, {'entry': entry, 'expressions': []}) %}
        {% do group.expressions.extend(liftline.expressions_of(entry, roles)) %}
    {% endfor %}

    {{ liftline.values_table({'relation_name': 'string', 'expression': 'string', 'data_type': 'string'}, []) }}
    {% for name, group in by_relation.items() %}
        {% set relation = liftline.relation_of(group.entry) %}
        {% do liftline.check_columns_exist(relation, name, group.expressions) %}
        {% for sql in group.expressions | map(attribute='sql') | unique(case_sensitive=true) %}
            union all
            select {{ liftline.literal(name) }}, {{ liftline.literal(sql) }}, typeof(first({{ sql }}))
            from {{ relation }}
            where false
        {% endfor %}
    {% endfor %}
{% endmacro %}


{# Bare names only: the engine reports a fault in anything longer, and quotes the expression. #}
{% macro check_columns_exist(relation, relation_name, expressions) %}
    {% if execute and not relation.is_cte and load_relation(relation) is not none %}
        {% set columns = adapter.get_columns_in_relation(relation) | map(attribute='name') | map('lower') | list %}
        {% set mistakes = [] %}
        {% for expression in expressions if modules.re.fullmatch('(?i)(?!true$|false$|null$)[a-z_]\\w*', expression.sql) %}
            {% do liftline.check_known(
                [expression.sql | lower], columns, expression.path, 'a column of ' ~ relation_name, mistakes
            ) %}
        {% endfor %}
        {% do liftline.refuse(mistakes) if mistakes %}
    {% endif %}
{% endmacro %}


{# {(relation name, expression): kind}, from a model built on select_column_types. #}
{% macro column_kinds(types_relation) %}
    {% set timestamps = liftline.timestamp_types() %}
    {% set patterns = {
        'zoned': timestamps.zoned ~ '(\\(\\d\\))?',
        'timestamp': 'timestamp.*',
        'date': 'date',
        'boolean': 'boolean',
        'integer': 'u?(tiny|small|big|huge)?int(eger)?',
        'number': 'double|float|decimal.*',
        'text': '.*',
    } %}
    {% set kinds = {} %}
    {% for row in liftline.built_rows(types_relation) or [] %}
        {% for kind, pattern in patterns.items() if modules.re.fullmatch(pattern, row[2] | lower) %}
            {% do kinds.setdefault((row[0], row[1]), kind) %}
        {% endfor %}
    {% endfor %}
    {{ return(kinds) }}
{% endmacro %}


{# Text, which any column can be read as, stands in until the types have been recorded. #}
{% macro kind_of(kinds, entry, expression) %}
    {{ return(kinds.get((liftline.relation_name(entry), expression), 'text')) }}
{% endmacro %}


{# The entry's keys that are read as numbers. #}
{% macro number_roles(entry) %}
    {{ return(['value'] if entry.get('aggregation') in ['sum', 'conversion'] else ['covariates']) }}
{% endmacro %}


{# Refuses times that are numbers and numbers that are times. #}
{% macro check_column_kinds(kinds, entries) %}
    {% set mistakes = [] %}
    {% for entry in entries %}
        {% for expression in liftline.expressions_of(entry, ['time'] + liftline.number_roles(entry)) %}
            {% set kind = liftline.kind_of(kinds, entry, expression.sql) %}
            {% set is_time = kind in ['date', 'timestamp', 'zoned'] %}
            {% if kind != 'text' and is_time != (expression.role == 'time') %}
                {% do mistakes.append(expression.path ~ ': `' ~ expression.sql ~ '` is ' ~ (
                    'a date or time, not a number. Turn it into one, such as days since sign-up.' if is_time
                    else 'a number, not a date or time. Convert it, as with to_timestamp(' ~ expression.sql ~ ').'
                )) %}
            {% endif %}
        {% endfor %}
    {% endfor %}
    {% do liftline.refuse(mistakes) if mistakes %}
{% endmacro %}
