"""`liftline__lift_daily`: every variant against the control at every look."""

import polars as pl

from liftline.tables.ab.lift_columns import (
    KEY,
    LIFT_COLUMNS,
    WORKING_COLUMNS,
    compare_metrics,
    lift_columns,
)
from liftline.tables.ab.samples import Samples
from liftline.tables.ab.settings import started_experiments
from liftline.tables.frames import stack

SCHEMA = KEY | {"date_day": pl.Date} | LIFT_COLUMNS | WORKING_COLUMNS


def lift_daily(
    config: pl.DataFrame, covariate_sums: pl.DataFrame, outcome_sums: pl.DataFrame
) -> pl.DataFrame:
    samples = Samples(covariate_sums, outcome_sums)
    return stack(
        (
            pl.DataFrame(lift_columns(experiment, *compared) | {"date_day": experiment.looks})
            for experiment in started_experiments(config)
            for sample, metrics in samples.with_metrics(experiment)
            for compared in compare_metrics(sample, metrics)
        ),
        SCHEMA,
    )
