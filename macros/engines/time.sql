{# Where DuckDB (the default) and Spark differ on time. None of these reads the session's zone. #}

{# The types of timestamps without and with a zone. #}
{% macro timestamp_types() %}
    {{ return(adapter.dispatch('timestamp_types', 'liftline')()) }}
{% endmacro %}

{% macro default__timestamp_types() %}
    {{ return({'timestamp': 'timestamp', 'zoned': 'timestamp with time zone'}) }}
{% endmacro %}

{% macro spark__timestamp_types() %}
    {{ return({'timestamp': 'timestamp_ntz', 'zoned': 'timestamp'}) }}
{% endmacro %}


{# Microseconds since 1970: in UTC for the kind `zoned`, else on the value's own clock. #}
{% macro epoch_micros(expression, kind) %}
    {{ return(adapter.dispatch('epoch_micros', 'liftline')(expression, kind)) }}
{% endmacro %}

{% macro default__epoch_micros(expression, kind) %}
    {{ return('epoch_us(' ~ expression ~ ')') }}
{% endmacro %}

{% macro spark__epoch_micros(expression, kind) %}
    {% if kind == 'zoned' %}
        {{ return('unix_micros(' ~ expression ~ ')') }}
    {% endif %}
    {{ return(
        "timestampdiff(microsecond, timestamp_ntz '1970-01-01 00:00:00', cast(" ~ expression ~ ' as timestamp_ntz))'
    ) }}
{% endmacro %}
