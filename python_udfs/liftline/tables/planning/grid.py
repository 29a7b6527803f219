"""Every combination of a plan's numbers."""

import json
from collections.abc import Iterator
from itertools import product

import polars as pl

from liftline.stats.planning.sample_size import METHODS, Request
from liftline.tables.frames import Row, counts, floats, texts

REQUEST_COLUMNS = (
    texts("plan", "method")
    | floats("effect", "alpha", "power", "lift", "baseline", "baseline_sd")
    | counts("tails", "max_units")
)


def combinations(plans: pl.DataFrame, fixed: Row) -> Iterator[tuple[Row, Request | None]]:
    """Each row's columns and its request, which is None while a measured baseline is unknown.

    `fixed` pins settings that the table does not vary.
    """
    for plan in plans.iter_rows(named=True):
        lists = json.loads(plan["settings"]) | {key: [value] for key, value in fixed.items()}
        lists["method"] = list(METHODS)
        for values in product(*lists.values()):
            row = _with_baseline(plan | dict(zip(lists, values, strict=True)))
            yield row, None if row["baseline"] is None else _request(row)


def _with_baseline(row: Row) -> Row:
    sources = [row["baseline_rate"], row["baseline_mean"], row["measured_mean"]]
    baseline = next((value for value in sources if value is not None), None)
    effect, lift = row["effect"], row["lift"]
    if baseline is not None and effect is None:
        effect = lift * abs(baseline)
    elif baseline:
        lift = effect / abs(baseline)
    sd = row["baseline_sd"] or row["measured_sd"]
    return {**row, "baseline": baseline, "baseline_sd": sd, "effect": effect, "lift": lift}


def _request(row: Row) -> Request:
    settings = {key: row[key] for key in ("baseline", "effect", "arms", "alpha", "power", "tails")}
    return Request(sd=row["baseline_sd"], **settings)
