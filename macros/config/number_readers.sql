{# Readers of numbers (see readers.sql). A field may set `whole`, `min`, `max`, `above` and `below`. #}

{% macro read_number(value, field, path, mistakes) %}
    {# YAML leaves 1e6 as text. #}
    {% set number = value | float(none) if value is string else value %}
    {% if number is number and number is not boolean
        and field.get('above', -1e100) < number < field.get('below', 1e100)
        and field.get('min', number) <= number <= field.get('max', number)
        and (number == number | int or not field.get('whole')) %}
        {{ return(number | int if field.get('whole') else number | float) }}
    {% endif %}

    {% set bounds = [] %}
    {% for key, words in {'min': 'at least', 'above': 'above', 'max': 'at most', 'below': 'below'}.items() %}
        {% do bounds.append(' ' ~ words ~ ' ' ~ field[key]) if key in field %}
    {% endfor %}
    {{ return(liftline.mistaken(
        value, path, 'Use a ' ~ ('whole ' if field.get('whole')) ~ 'number' ~ bounds | join(' and') ~ '.', mistakes
    )) }}
{% endmacro %}


{# A list without repeats; one number is a list of one. #}
{% macro read_numbers(value, field, path, mistakes) %}
    {% set numbers = [] %}
    {% for item in (value if liftline.is_list(value) else [value]) %}
        {% do numbers.append(liftline.read_number(item, field, path, mistakes)) %}
    {% endfor %}
    {% if not numbers and field.get('default') != [] %}
        {% do mistakes.append(path ~ ' is empty. List at least one number.') %}
    {% endif %}
    {{ return(numbers | unique | list) }}
{% endmacro %}


{# [lower, upper]. With `lone_upper`, one number means [none, upper] and either end may be null. #}
{% macro read_range(value, field, path, mistakes) %}
    {% set ends = [none, value] if field.get('lone_upper') and not liftline.is_list(value) else value %}
    {% if not liftline.is_list(ends) or ends | length != 2 or ends == [none, none] %}
        {{ return(liftline.mistaken(value, path, 'Write it as [lower, upper].', mistakes)) }}
    {% endif %}

    {% set numbers = [] %}
    {% for end in ends %}
        {% set is_open = end is none and field.get('lone_upper') %}
        {% do numbers.append(none if is_open else liftline.read_number(end, field, path, mistakes)) %}
    {% endfor %}
    {% if none not in numbers and numbers[0] > numbers[1] %}
        {{ return(liftline.mistaken(value, path, 'Put the smaller number first.', mistakes)) }}
    {% endif %}
    {{ return(numbers) }}
{% endmacro %}


{% macro read_named_numbers(value, field, path, mistakes) %}
    {% if value is not mapping %}
        {{ return(liftline.mistaken(value, path, 'Give each name a number, as in {name: 0.02}.', mistakes)) }}
    {% endif %}
    {% set numbers = {} %}
    {% for key, item in value.items() %}
        {% set name = liftline.read_label(key, field, path, mistakes) %}
        {% do numbers.update({name: liftline.read_number(item, field, path ~ '.' ~ key, mistakes)}) %}
    {% endfor %}
    {{ return(numbers) }}
{% endmacro %}


{# {variant: weight}; a list means equal weights. #}
{% macro read_weights(value, field, path, mistakes) %}
    {% if value is mapping %}
        {{ return(liftline.read_named_numbers(value, {'min': 0}, path, mistakes)) }}
    {% endif %}
    {{ return({}.fromkeys(liftline.read_labels(value, field, path, mistakes), 1.0)) }}
{% endmacro %}
