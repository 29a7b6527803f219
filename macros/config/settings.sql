{#
    The user's vars, checked and with defaults. A mistake raises only while a model runs: raising
    at parse time would stop the user's other models too.
#}
{% macro settings() %}
    {# `graph` lives as long as the invocation, so the checks run once and not once per model. #}
    {% set cache = graph if execute else {} %}
    {% set cache_key = 'liftline_settings_' ~ invocation_id %}
    {% if cache_key not in cache %}
        {% do cache.update({cache_key: liftline.resolve_settings(liftline.given_vars())}) %}
    {% endif %}
    {% set resolved = cache[cache_key] %}

    {% if not resolved.mistakes %}
        {{ return(resolved.settings) }}
    {% elif execute %}
        {% do liftline.refuse(resolved.mistakes) %}
    {% endif %}
    {{ return(liftline.resolve_settings({}).settings) }}
{% endmacro %}


{% macro refuse(mistakes) %}
    {% do exceptions.raise_compiler_error('Liftline settings: ' ~ mistakes | unique | join('\n')) %}
{% endmacro %}


{% macro given_vars() %}
    {# A package's vars reach the projects that install it, so the demo's hide under one key. #}
    {% set demo = var('liftline_demo', {}) if project_name == 'liftline' else {} %}
    {% set given = {} %}
    {% for key in liftline.setting_fields().run %}
        {% do given.update({key: var('liftline_' ~ key, demo.get('liftline_' ~ key))}) %}
    {% endfor %}
    {{ return(given) }}
{% endmacro %}


{# Returns {settings, mistakes}. Each stage runs only on clean input, so a mistake has no echoes. #}
{% macro resolve_settings(given) %}
    {% set mistakes = [] %}
    {% set fields = liftline.setting_fields() %}
    {% set settings = liftline.read_fields(given, fields.run, 'liftline_', mistakes) %}
    {% set rules = {
        'assignments': liftline.check_assignments,
        'metrics': liftline.check_metric,
        'experiments': liftline.check_experiment,
        'geo_experiments': liftline.check_geo_experiment,
        'geo_designs': liftline.check_geo_design,
        'plans': liftline.check_plan,
    } %}

    {% for section in rules %}
        {% do settings.update({section: liftline.read_section(settings[section], section, fields, mistakes)}) %}
    {% endfor %}
    {% if not mistakes %}
        {% do liftline.check_run(settings, mistakes) %}
    {% endif %}
    {% for section, check in rules.items() if not mistakes %}
        {% for entry in settings[section].values() %}
            {% do check(entry, settings, mistakes) %}
        {% endfor %}
    {% endfor %}
    {{ return({'settings': settings, 'mistakes': mistakes}) }}
{% endmacro %}


{# Entries by name; each gains `name` and `path`, its place in the vars. #}
{% macro read_section(given, section, fields, mistakes) %}
    {% set entries = {} %}
    {% for key, value in (given or {}).items() %}
        {% set name = liftline.read_label(key, {}, 'liftline_' ~ section, mistakes) %}
        {% set path = 'liftline_' ~ section ~ '.' ~ key %}
        {% if liftline.read_mapping(value, {}, path, mistakes) is not none %}
            {% set entry = liftline.read_fields(value, fields[section], path ~ '.', mistakes) %}
            {% do entries.update({name: dict(entry, name=name, path=path)}) %}
        {% endif %}
    {% endfor %}
    {{ return(entries) }}
{% endmacro %}


{# Every field, with its default where absent; `given` holds only those the user wrote. #}
{% macro read_fields(given, fields, prefix, mistakes) %}
    {% set entry = {'given': {}} %}
    {% set unknown = given | reject('in', fields) | list %}
    {% for key in unknown %}
        {% do mistakes.append(prefix ~ key ~ ' is not a setting. ' ~ liftline.suggest(key, fields)) %}
    {% endfor %}
    {% for key, field in fields.items() %}
        {% if given.get(key) is not none %}
            {% set value = liftline['read_' ~ field.type](given[key], field, prefix ~ key, mistakes) %}
            {% do entry.update({key: value}) %}
            {% do entry.given.update({key: value}) %}
        {% else %}
            {% do entry.update({key: field.get('default')}) %}
            {# An unknown key is most often the missing one, misspelt. #}
            {% if field.get('required') and not unknown %}
                {% do mistakes.append(prefix ~ key ~ ' is missing. Add `' ~ key ~ ':`; it is required.') %}
            {% endif %}
        {% endif %}
    {% endfor %}
    {{ return(entry) }}
{% endmacro %}
