"""Every result of every geo experiment that this run computes."""

from collections.abc import Iterator

import polars as pl

from liftline.tables.frames import Groups, Row, from_rows
from liftline.tables.geo import schema
from liftline.tables.geo.case import Case, read_lists
from liftline.tables.geo.health.experiment import check_case
from liftline.tables.geo.lift import lift_rows
from liftline.tables.geo.lift_daily import daily_rows
from liftline.tables.geo.mde import mde_rows
from liftline.tables.geo.panel import Cells
from liftline.tables.geo.settings import read_experiments


def geo_experiments(config: pl.DataFrame, cells: pl.DataFrame, lists: pl.DataFrame) -> pl.DataFrame:
    by_metric, by_experiment = Groups(cells, "metric"), Groups(lists, "experiment")
    rows: list[Row] = []
    for experiment in read_experiments(config):
        listed = read_lists(by_experiment[experiment.name])
        cost = Cells.of(by_metric[experiment.cost.name], experiment) if experiment.cost else None
        for metric in experiment.metrics:
            response = Cells.of(by_metric[metric.name], experiment)
            rows.extend(_results(Case(experiment, metric, listed, response, cost)))
    return from_rows(rows, schema.EXPERIMENTS)


def _results(case: Case) -> Iterator[Row]:
    key = {"experiment": case.experiment.name, "metric": case.metric.name}
    key["grain"] = case.experiment.grain
    if case.experiment.has_started:
        yield from schema.rows_of("geo_lift", key, lift_rows(case))
        yield from schema.rows_of("geo_lift_daily", key, daily_rows(case))
    yield from schema.rows_of("geo_mde", key, mde_rows(case))
    yield from schema.rows_of("health", key, map(vars, check_case(case)))
