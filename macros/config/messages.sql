{# "Did you mean …?" when one option shares most letter pairs with the word; otherwise the options. #}
{% macro suggest(word, options) %}
    {% set pairs = liftline.letter_pairs(word) %}
    {% set scored = [] %}
    {% for option in options %}
        {% set option_pairs = liftline.letter_pairs(option) %}
        {% set shared = pairs | select('in', option_pairs) | list | length %}
        {% do scored.append((2 * shared / (pairs | length + option_pairs | length), option)) %}
    {% endfor %}

    {% if not scored %}
        {{ return('None is defined yet; add it.') }}
    {% elif (scored | max)[0] >= 0.55 %}
        {{ return('Did you mean `' ~ (scored | max)[1] ~ '`?') }}
    {% endif %}
    {{ return('Use one of: ' ~ options | join(', ') ~ '.') }}
{% endmacro %}


{% macro letter_pairs(word) %}
    {{ return(modules.re.findall('(?s)(?=(..))', ' ' ~ word | string | lower ~ ' ')) }}
{% endmacro %}


{# Records each name that is not among `options`; true when all are. #}
{% macro check_known(names, options, path, what, mistakes) %}
    {% set unknown = names | reject('in', options) | list %}
    {% for name in unknown %}
        {% do mistakes.append(path ~ ': `' ~ name ~ '` is not ' ~ what ~ '. ' ~ liftline.suggest(name, options)) %}
    {% endfor %}
    {{ return(not unknown) }}
{% endmacro %}


{% macro check_date_order(entry, earlier, later, mistakes) %}
    {% if entry[earlier] and entry[later] and entry[later] < entry[earlier] %}
        {% do mistakes.append(
            entry.path ~ '.' ~ later ~ ' (' ~ entry[later] ~ ') is before `' ~ earlier ~ '` ('
            ~ entry[earlier] ~ '). Set it to that day or later.'
        ) %}
    {% endif %}
{% endmacro %}


{% macro check_limit(count, limit, path, mend, mistakes) %}
    {% set most = liftline.limits()[limit] %}
    {% if count > most %}
        {% do mistakes.append(
            path ~ ' comes to ' ~ count ~ ' ' ~ limit | replace('_', ' ') ~ '; the limit is ' ~ most ~ '. ' ~ mend
        ) %}
    {% endif %}
{% endmacro %}
