"""Each mistake in a geo experiment's or design's settings gets a message with its key and mend."""

import polars as pl
import pytest

from tests.integration.project import Project, Scenario
from tests.integration.scenarios.geo import day, design, experiment

SALES = {"from": "markets", "geo": "market", "time": "sold_on", "value": "amount"}
METRICS = {
    "sales": SALES,
    "ratio": {"numerator": "sales", "denominator": "sales"},
    "converted": SALES | {"aggregation": "conversion"},
    "windowed": SALES | {"window_days": 7},
    "buyers": SALES | {"aggregation": "count_distinct"},
    "placeless": SALES | {"geo": None},
    "timeless": SALES | {"time": None},
}

EXPERIMENTS = {
    "a": (experiment(control=["007", "東京"]), "a has `東京` in both `treatment` and `control`"),
    "b": (experiment("ratio"), "b.metrics: `ratio` is a ratio"),
    "c": (experiment("converted"), "c.metrics: `converted` is a share of assigned units"),
    "d": (experiment("windowed"), "d.metrics: `windowed` has `window_days`"),
    "e": (experiment("buyers", grain="week"), "e.metrics: `buyers` counts distinct values per day"),
    "f": (experiment("placeless"), "liftline_metrics.placeless.geo is missing"),
    "g": (experiment("timeless"), "liftline_metrics.timeless.time is missing"),
    "h": (experiment(cost="sale"), "h.cost: `sale` is not in liftline_metrics. Did you mean"),
    "i": (experiment(pre_start=day(70)), f"i.pre_start ({day(70)}) leaves no pre-period"),
    "j": (experiment(cooldown_end=day(80)), f"j.cooldown_end ({day(80)}) is before `end`"),
    "k": (experiment(grain="week", end=day(75)), "k.end leaves less than a week"),
    "l": (experiment(pre_start=day(-4000)), "l comes to 4084 geo days; the limit is 3700"),
}
DESIGNS = {
    "a": (design(budget=[0, 10]), "a.budget needs `expected_iroas`"),
    "b": (design(must_treat=["x"], exclude=["x"]), "b has `x` in both `must_treat` and `exclude`"),
    "c": (design("ratio"), "c.metric: `ratio` is a ratio"),
    "d": (design(pre_end=day(-1)), f"d.pre_end ({day(-1)}) is before `pre_start`"),
}


@pytest.mark.parametrize(
    ("section", "cases"),
    [("liftline_geo_experiments", EXPERIMENTS), ("liftline_geo_designs", DESIGNS)],
)
def test_each_mistake_is_named(tmp_path, section, cases):
    entries = {name: entry for name, (entry, _) in cases.items()}
    tables = {"markets": pl.DataFrame({"market": ["x"]})}
    project = Project.create(
        tmp_path, Scenario(tables, {"liftline_metrics": METRICS, section: entries})
    )
    output = project.dbt("run", "--select", "liftline__config_run", succeeds=False)
    assert [words for _, words in cases.values() if words not in output] == []
