{% macro check_geo_experiment(experiment, settings, mistakes) %}
    {% do liftline.check_date_order(experiment, 'start', 'end', mistakes) %}
{% endmacro %}


{% macro check_geo_design(design, settings, mistakes) %}
    {% do liftline.check_date_order(design, 'pre_start', 'pre_end', mistakes) %}
{% endmacro %}
