"""From the SQL's daily changes to the sums at every look, or in every segment."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from liftline.stats.ab.sums import CovariateSums, OutcomeSums
from liftline.stats.arrays import Floats
from liftline.tables.ab.settings import Experiment, Measure, Metric, day_number
from liftline.tables.frames import Groups

STATISTICS = ["active_units", "nonzero", "total", "squares", "fourth_powers"]


@dataclass(frozen=True)
class Series:
    """A per-unit value's sums, by variant and look."""

    active_units: Floats  # a running count of unit-days with events
    nonzero: Floats
    total: Floats
    squares: Floats
    fourth_powers: Floats
    xy: Floats


@dataclass(frozen=True)
class Sample:
    """One sample's sums. If it is split into `segments`, they take the place of the looks."""

    experiment: Experiment
    covariate_rows: pl.DataFrame
    outcome_rows: Groups
    segments: int | None

    @cached_property
    def terms(self) -> dict[str, int]:
        """The SQL's columns are those of all experiments; these are the ones this sample has."""
        names = [name for name in self.covariate_rows.columns if name.startswith("x_")]
        return {names[term - 1]: term for term in sorted(set(self.covariate_rows["term"]) - {0})}

    def column(self, name: str) -> int | None:
        """Where `pre_2`, `covariate_1` or `level_1_3` is in the sums; None if it is always 0."""
        return list(self.terms).index(f"x_{name}") if f"x_{name}" in self.terms else None

    def pre_columns(self, measures: list[Measure]) -> list[int]:
        columns = {self.column(f"pre_{measure.slot}") for measure in measures}
        return sorted(column for column in columns if column is not None)

    @cached_property
    def units(self) -> Floats:
        return self._accumulate(self.covariate_rows.filter(term=0), ["total"])[..., 0]

    @cached_property
    def covariates(self) -> CovariateSums:
        rows = Groups(self.covariate_rows, "term")
        size = len(self.terms)
        xx = np.zeros((*self.units.shape, size, size))
        for place, term in enumerate(self.terms.values()):
            xx[..., place, :] = self._accumulate(rows[term], list(self.terms))
        return CovariateSums(self.units, self._accumulate(rows[0], list(self.terms)), xx)

    def series(self, series_id: int) -> Series:
        sums = self._accumulate(self.outcome_rows[series_id], STATISTICS + list(self.terms))
        # With no unit off 0, what is left in the other sums is rounding.
        sums[..., 2:] *= sums[..., 1:2] > 0
        active_units, nonzero, total, squares, fourth_powers = np.moveaxis(sums[..., :5], -1, 0)
        return Series(active_units, nonzero, total, squares, fourth_powers, sums[..., 5:])

    def outcome(self, metric: Metric) -> OutcomeSums:
        series = [self.series(series_id) for series_id in metric.series_ids]
        parts = series[:2]
        yy = np.empty((*self.units.shape, len(parts), len(parts)))
        yy[:] = series[-1].total[..., None, None]  # off the diagonal: a ratio's product
        for place, part in enumerate(parts):
            yy[..., place, place] = part.squares
        return OutcomeSums(
            y=np.stack([part.total for part in parts], axis=-1),
            yy=yy,
            xy=np.stack([part.xy for part in parts], axis=-1),
            nonzero=series[-1].nonzero,
            fourth_powers=parts[0].fourth_powers,
        )

    def _accumulate(self, rows: pl.DataFrame, columns: list[str]) -> Floats:
        """Rows as an array by variant, look and column."""
        if self.segments is None:
            length = len(self.experiment.looks)
            places = rows["day_number"].to_numpy() - day_number(self.experiment.start)
        else:
            length, places = self.segments, rows["segment"].to_numpy() - 1
        sums = np.zeros((len(self.experiment.variants), length, len(columns)))
        if columns:
            sums[rows["variant_id"].to_numpy(), places] = rows[columns].to_numpy()
        return sums.cumsum(axis=1) if self.segments is None else sums


class Samples:
    """Every sample of `liftline__ab_covariate_sums` and `liftline__ab_outcome_sums`."""

    def __init__(self, covariate_sums: pl.DataFrame, outcome_sums: pl.DataFrame) -> None:
        self._covariate_rows = Groups(covariate_sums, "sample_id")
        self._outcome_rows = Groups(outcome_sums, "sample_id")

    def get(self, experiment: Experiment, sample_id: int, segments: int | None = None) -> Sample:
        outcome_rows = Groups(self._outcome_rows[sample_id], "series_id")
        return Sample(experiment, self._covariate_rows[sample_id], outcome_rows, segments)

    def with_metrics(
        self, experiment: Experiment, split: int = 0, segments: int | None = None
    ) -> list[tuple[Sample, list[Metric]]]:
        """The experiment's metrics, grouped by sample. `split` numbers `segments` from 1."""
        groups: dict[int, list[Metric]] = {}
        for metric in experiment.metrics:
            groups.setdefault(metric.sample_ids[split], []).append(metric)
        return [(self.get(experiment, key, segments), metrics) for key, metrics in groups.items()]
