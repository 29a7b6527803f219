"""Each mistake in the settings gets one message, which names the key and the mend."""

import json
from datetime import date

import pytest

from tests.integration.project import Project, Scenario
from tests.integration.scenarios import small

# dbt takes seconds to start, so one call resolves every case.
RESOLVE = """
{% macro resolve_each() %}
    {% for given in var('cases') %}
        {{ print('RESOLVED' ~ tojson(liftline.resolve_settings(given).mistakes)) }}
    {% endfor %}
{% endmacro %}
"""


def given(experiment=None, metric=None, source=None, **run):
    return {
        "as_of": small.AS_OF,
        "assignments": {"web": small.SOURCE | (source or {})},
        "metrics": {"revenue": small.REVENUE | (metric or {})},
        "experiments": {"test": small.EXPERIMENT | (experiment or {})},
    } | run


def plan(**settings):
    return given(plans={"p": settings})


CASES = [
    (given({"varients": [1], "variants": None}), "test.varients is not a setting. Did you mean"),
    (given({"start": None}), "liftline_experiments.test.start is missing"),
    (given({"start": "2026-02-30"}), "test.start is `2026-02-30`. Write a calendar day"),
    (given({"end": date(2026, 2, 1)}), "test.end (2026-02-01) is before `start`"),
    (given({"metrics": ["revenu"]}), "`revenu` is not in liftline_metrics. Did you mean `revenue`"),
    (given({"control": "base"}), "test.control: `base` is not in `variants`. Use one of: old, new"),
    (given({"variants": ["old", True]}), "test.variants holds the boolean true"),
    (given({"variants": ["old", "old"]}), "test.variants lists `old` twice"),
    (given({"variants": {"old": 1, "new": 0}}), "test.variants has nothing to compare"),
    (given({"alpha": 5}), "test.alpha is `5`. Use a number"),
    (given({"adjustment": "cupac"}), "test.adjustment is `cupac`. Use one of: regression, cuped"),
    (given({"segments": ["city"]}), "`city` is not in liftline_assignments.web.dimensions"),
    (given({"guardrails": ["revenue"]}), "Give each name a number"),
    (given({"assignments": "app"}), "test.assignments: `app` is not in liftline_assignments"),
    (given({"start": date(2020, 1, 1)}), "looks; the limit is 1500. Give it an earlier `end`"),
    (given({"variants": ["old", *range(100)]}), "101 variants; the limit is 100"),
    (given(source={"covariates": list(range(101))}), "101 covariates; the limit is 100"),
    (given(source={"from": "raw.events"}), "web.from is `raw.events`. Write the name of a model"),
    (given(metric={"window_days": [7, 7]}), "revenue.window_days is empty"),
    (given(metric={"window_days": 7, "time": None}), "revenue.window_days needs event times"),
    (given(metric={"value": None}), "liftline_metrics.revenue.value is missing"),
    (given(metric={"unit": None}), "liftline_metrics.revenue.unit is missing"),
    (given(metric={"winsorize": 0.01}), "revenue.winsorize would flatten most values"),
    (given(metric={"winsorize": 0.99, "cap": 5}), "has both `cap` and `winsorize`. Keep one"),
    (given(metric={"cap": [5, 1]}), "Put the smaller number first"),
    (given(timezone="Mars"), "liftline_timezone is `Mars`. Use an IANA zone name"),
    (given(recompute="tests"), "liftline_recompute: `tests` is not an experiment"),
    (given(assignments=None), "liftline_assignments is missing"),
    (given(experiments=["test"]), "liftline_experiments is `['test']`. Write it as indented"),
    (plan(baseline_rate=4, effect=1), "liftline_plans.p.baseline_rate is `4`"),
    (plan(baseline_rate=0.1), "Give either `effect` (absolute) or `lift` (relative)"),
    (plan(baseline_mean=3, lift=0.1), "liftline_plans.p needs one baseline"),
    (plan(measured={"experiment": "test", "metric": "x"}, lift=1), "`x` is not a metric of test"),
]


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    cases = [given(), *(settings for settings, _ in CASES)]
    project = Project.create(tmp_path_factory.mktemp("settings"), Scenario(vars={"cases": cases}))
    (project.path / "macros").mkdir()
    (project.path / "macros" / "resolve.sql").write_text(RESOLVE)
    lines = project.dbt("run-operation", "resolve_each").splitlines()
    return [json.loads(line[8:]) for line in lines if line.startswith("RESOLVED")]


def test_sound_settings_get_no_message(messages):
    assert messages[0] == []


@pytest.mark.parametrize("number", range(len(CASES)))
def test_each_mistake_gets_one_message(messages, number):
    [message] = messages[number + 1]
    assert CASES[number][1] in message


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"agregation": "sum"}, "revenue.agregation is not a setting"),
        ({"value": "amont"}, "revenue.value: `amont` is not a column of orders. Did you mean"),
        ({"time": "amount"}, "revenue.time: `amount` is a number, not a date or time"),
    ],
)
def test_a_mistake_fails_one_model_and_none_of_the_users(tmp_path, change, words):
    project = Project.create(tmp_path, Scenario(small.tables(), small.settings(**change)))
    output = project.dbt("run", "--select", "tag:input", "tag:liftline_ab", succeeds=False)
    assert words in output
    assert "ERROR=1 " in output
    assert project.query("from shop.orders").height == 6000
