{# Every setting with its type and default. `read_<type>` in readers.sql reads each type. #}
{% macro setting_fields() %}
    {% set sql = {'type': 'sql'} %}
    {% set required_sql = {'type': 'sql', 'required': true} %}
    {% set date = {'type': 'date'} %}
    {% set required_date = {'type': 'date', 'required': true} %}
    {% set section = {'type': 'mapping', 'default': {}} %}
    {% set names = {'type': 'labels', 'default': []} %}
    {% set count = {'type': 'number', 'whole': true, 'min': 1, 'max': 10 ** 12} %}
    {% set alpha = {'type': 'number', 'min': 10 ** -9, 'below': 0.5} %}
    {% set power = {'type': 'number', 'min': 0.5, 'below': 1, 'default': 0.8} %}
    {% set tails = {'type': 'choice', 'choices': [1, 2], 'default': 2} %}
    {% set periods = dict(count, max=liftline.limits().geo_days) %}
    {% set geo_inference = {
        'grain': {'type': 'choice', 'choices': ['day', 'week'], 'default': 'day'},
        'alpha': dict(alpha, default=0.1),
        'tails': tails,
        'power': power,
        'flevel': {'type': 'number', 'above': 0, 'below': 1, 'default': 0.9},
        'expected_iroas': {'type': 'number', 'above': 0},
    } %}

    {{ return({
        'run': {
            'timezone': {'type': 'timezone', 'default': 'UTC'},
            'as_of': date,
            'health_severity': {'type': 'choice', 'choices': ['warn', 'error'], 'default': 'warn'},
            'keep_after_days': dict(count, min=0, max=100000, default=3),
            'recompute': names,
            'assignments': section,
            'metrics': section,
            'experiments': section,
            'geo_experiments': section,
            'geo_designs': section,
            'plans': section,
        },
        'assignments': {
            'from': {'type': 'relation', 'required': true},
            'unit': required_sql,
            'variant': required_sql,
            'experiment': sql,
            'time': sql,
            'where': sql,
            'dimensions': {'type': 'columns', 'default': {}},
            'covariates': {'type': 'columns', 'default': {}},
        },
        'metrics': {
            'from': {'type': 'relation'},
            'unit': sql,
            'geo': sql,
            'time': sql,
            'aggregation': {
                'type': 'choice',
                'choices': ['sum', 'count', 'conversion', 'count_distinct'],
                'default': 'sum',
            },
            'value': sql,
            'where': sql,
            'window_days': {'type': 'range', 'min': 0, 'max': 100000, 'lone_upper': true},
            'winsorize': {'type': 'range', 'min': 0, 'max': 1, 'lone_upper': true},
            'cap': {'type': 'range', 'lone_upper': true},
            'direction': {'type': 'choice', 'choices': ['increase', 'decrease'], 'default': 'increase'},
            'numerator': {'type': 'label'},
            'denominator': {'type': 'label'},
        },
        'experiments': {
            'assignments': {'type': 'label'},
            'start': required_date,
            'end': date,
            'measure_until': date,
            'control': {'type': 'label', 'required': true},
            'variants': {'type': 'weights', 'required': true},
            'metrics': {'type': 'labels', 'required': true},
            'primary': {'type': 'labels'},
            'guardrails': {'type': 'named_numbers', 'min': 0, 'below': 1, 'default': {}},
            'segments': names,
            'adjustment': {
                'type': 'choice', 'choices': ['regression', 'cuped', 'none'], 'default': 'regression',
            },
            'lookback_days': dict(count, min=0, max=3650, default=30),
            'intervals': {'type': 'choice', 'choices': ['calibrated', 'published'], 'default': 'calibrated'},
            'inference': {'type': 'choice', 'choices': ['sequential', 'fixed'], 'default': 'sequential'},
            'correction': {
                'type': 'choice', 'choices': ['holm', 'bonferroni', 'bh', 'none'], 'default': 'holm',
            },
            'planned_units': dict(count, default=10000),
            'alpha': dict(alpha, default=0.05),
            'power': power,
        },
        'geo_experiments': dict(
            geo_inference,
            metrics={'type': 'labels', 'required': true},
            cost={'type': 'label'},
            treatment={'type': 'geo_group', 'required': true},
            control={'type': 'geo_group'},
            exclude={'type': 'geo_group'},
            pre_start=date,
            start=required_date,
            end=required_date,
            cooldown_end=date,
            durations=dict(periods, type='numbers', default=[]),
        ),
        'geo_group': {
            'from': {'type': 'relation', 'required': true},
            'geo': required_sql,
            'where': sql,
        },
        'geo_designs': dict(
            geo_inference,
            metric={'type': 'label', 'required': true},
            pre_start=required_date,
            pre_end=required_date,
            duration=dict(periods, required=true),
            treatment_geos=dict(count, type='range'),
            control_geos=dict(count, type='range'),
            treatment_share={'type': 'range', 'min': 0, 'max': 1},
            budget={'type': 'range', 'min': 0},
            must_treat=names,
            must_control=names,
            never_treat=names,
            never_control=names,
            exclude=names,
            minimize={'type': 'choice', 'choices': ['mde_percent', 'mde'], 'default': 'mde_percent'},
            designs=dict(count, max=100, default=5),
        ),
        'plans': {
            'baseline_rate': {'type': 'numbers', 'above': 0, 'below': 1},
            'baseline_mean': {'type': 'numbers'},
            'baseline_sd': {'type': 'numbers', 'above': 0},
            'measured': {'type': 'entry', 'of': 'measured'},
            'effect': {'type': 'numbers'},
            'lift': {'type': 'numbers'},
            'arms': dict(count, type='numbers', min=2, max=liftline.limits().variants, default=[2]),
            'alpha': dict(alpha, type='numbers', default=[0.05]),
            'power': dict(power, type='numbers', default=[0.8]),
            'tails': dict(count, type='numbers', max=2, default=[2]),
            'max_units': dict(count, type='numbers'),
            'daily_units': {'type': 'numbers', 'min': 0.1},
        },
        'measured': {
            'experiment': {'type': 'label', 'required': true},
            'metric': {'type': 'label', 'required': true},
        },
    }) }}
{% endmacro %}


{# Sizes past which a build would crawl, so the settings are refused instead. #}
{% macro limits() %}
    {{ return({
        'metrics': 250,
        'covariates': 100,
        'dimensions': 20,
        'levels': 100,
        'variants': 100,
        'looks': 1500,
        'combinations': 5000,
        'sums': 200 * 10 ** 6,
        'geo_days': 3700,
        'geos': 5000,
    }) }}
{% endmacro %}
