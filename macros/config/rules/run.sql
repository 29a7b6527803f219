{#
    The macros in this folder check what one key cannot show alone, and fill in the defaults that
    depend on other keys. They see entries that the readers have passed.
#}

{% macro check_run(settings, mistakes) %}
    {% set today = run_started_at.astimezone(modules.pytz.timezone(settings.timezone)).date() %}
    {% set yesterday = liftline.add_days(today, -1) %}
    {% do settings.update({'as_of': settings.as_of or yesterday, 'yesterday': yesterday}) %}

    {% set paths = {} %}
    {% for section in ['experiments', 'geo_experiments', 'geo_designs'] %}
        {% for name, entry in settings[section].items() %}
            {% if name in paths %}
                {% do mistakes.append(
                    entry.path ~ ' has the name of ' ~ paths[name] ~ ', and they share liftline__health. Rename one.'
                ) %}
            {% endif %}
            {% do paths.update({name: entry.path}) %}
        {% endfor %}
    {% endfor %}

    {% set experiments = settings.experiments | list + settings.geo_experiments | list %}
    {% do liftline.check_known(settings.recompute, experiments, 'liftline_recompute', 'an experiment', mistakes) %}
{% endmacro %}
