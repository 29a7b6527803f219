{# Where DuckDB (the default) and Spark differ on text. #}

{% macro text_literal(text) %}
    {{ return(adapter.dispatch('text_literal', 'liftline')(text)) }}
{% endmacro %}

{% macro default__text_literal(text) %}
    {{ return("'" ~ text.replace("'", "''") ~ "'") }}
{% endmacro %}

{# Spark reads backslashes as escapes, and substitutes ${...} even inside quotes. #}
{% macro spark__text_literal(text) %}
    {{ return("'" ~ text.replace('\\', '\\\\').replace("'", "\\'").replace('${', '\\u0024{') ~ "'") }}
{% endmacro %}


{# True when the pattern is found anywhere in the text. #}
{% macro matches(text, pattern) %}
    {{ return(adapter.dispatch('matches', 'liftline')(text, liftline.text_literal(pattern))) }}
{% endmacro %}

{% macro default__matches(text, pattern) %}
    {{ return('regexp_matches(' ~ text ~ ', ' ~ pattern ~ ')') }}
{% endmacro %}

{% macro spark__matches(text, pattern) %}
    {{ return('regexp_like(' ~ text ~ ', ' ~ pattern ~ ')') }}
{% endmacro %}
