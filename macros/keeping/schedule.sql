{#
    Keeping finished experiments, for each part (`ab`, `geo`), takes three models:

      liftline__<part>_schedule   before the work: which experiments this run computes
      liftline__<part>_serving    after it: whose new results are shown, and whose are to be kept
      liftline__kept_<part>       only ever appended to: one batch of rows each time one is kept

    The first two read the third without a ref, which would close a cycle.
#}

{# `experiments` is [{name, fingerprint, last_day}]; `last_day` is none while it has no end. #}
{% macro select_schedule(part, experiments) %}
    {% set settings = liftline.settings() %}
    {% set rows = [] %}
    {% for experiment in experiments %}
        {% set kept_from = experiment.last_day and liftline.add_days(experiment.last_day, settings.keep_after_days) %}
        {% do rows.append({
            'experiment': experiment.name,
            'fingerprint': experiment.fingerprint,
            'as_of': settings.as_of,
            'is_settled': kept_from is not none and kept_from <= [settings.as_of, settings.yesterday] | min,
            'is_forced': flags.FULL_REFRESH is true or experiment.name in settings.recompute,
        }) %}
    {% endfor %}

    with experiments as (
        {{ liftline.config_table({
            'experiment': 'string', 'fingerprint': 'string', 'as_of': 'date',
            'is_settled': 'boolean', 'is_forced': 'boolean',
        }, rows) }}
    ),

    batches as (
        select distinct experiment, fingerprint, batch, as_of
        from {{ liftline.kept_rows(part) }} as kept
    ),

    -- The batch that fits best has these settings and is the last that existed on `as_of`.
    candidates as (
        select
            experiments.*,
            batches.batch as kept_batch,
            batches.as_of as kept_as_of,
            coalesce(batches.fingerprint = experiments.fingerprint, false) as is_unchanged,
            coalesce(max(batches.batch) over (partition by experiments.experiment), 0) + 1 as next_batch,
            row_number() over (
                partition by experiments.experiment
                order by
                    batches.fingerprint = experiments.fingerprint desc,
                    batches.as_of <= experiments.as_of desc,
                    batches.batch desc
            ) as preference
        from experiments
        left join batches on experiments.experiment = batches.experiment
    )

    select
        experiment, fingerprint, as_of, is_settled, is_unchanged, kept_batch, kept_as_of, next_batch,
        is_forced or not (is_settled and is_unchanged) as is_computed
    from candidates
    where preference = 1
{% endmacro %}


{# The names that this run computes: none at parse time, and all before the schedule is built. #}
{% macro scheduled_names(part, experiments) %}
    {% set rows = liftline.built_rows(ref('liftline', 'liftline__' ~ part ~ '_schedule')) %}
    {% if rows is none %}
        {{ return(experiments | map(attribute='name') | list if execute else []) }}
    {% endif %}

    {% set as_of = liftline.settings().as_of %}
    {% set built, wanted = [], [] %}
    {% for row in rows %}
        {% do built.append(row['experiment'] ~ row['fingerprint'] ~ row['as_of']) %}
    {% endfor %}
    {% for experiment in experiments %}
        {% do wanted.append(experiment.name ~ experiment.fingerprint ~ as_of) %}
    {% endfor %}
    {% if built | sort(case_sensitive=true) != wanted | sort(case_sensitive=true)
        and flags.WHICH in ['build', 'run', 'retry'] %}
        {% do liftline.refuse([
            'the settings or the day changed since liftline__' ~ part ~ '_schedule was built.'
            ~ ' Build the whole part: --select tag:liftline_' ~ part
        ]) %}
    {% endif %}
    {{ return(rows | selectattr('is_computed') | map(attribute='experiment') | list) }}
{% endmacro %}


{#
    A hash of the entries as the user wrote them. Defaults are left out so that a release which
    adds a setting does not compute every kept experiment again.
#}
{% macro fingerprint(entries) %}
    {% set given = [liftline.settings().timezone] + entries | map(attribute='given') | list %}
    {{ return(local_md5(liftline.canonical_text(given))) }}
{% endmacro %}


{% macro canonical_text(value) %}
    {% set items = [] %}
    {% if value is mapping %}
        {% for key, item in (value.given if value.get('given') is mapping else value) | dictsort(true) %}
            {% do items.append(tojson(key) ~ ':' ~ liftline.canonical_text(item)) %}
        {% endfor %}
    {% elif liftline.is_list(value) %}
        {% for item in value %}
            {% do items.append(liftline.canonical_text(item)) %}
        {% endfor %}
    {% else %}
        {{ return(tojson(value | string)) }}
    {% endif %}
    {{ return('[' ~ items | join(',') ~ ']') }}
{% endmacro %}
