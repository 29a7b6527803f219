"""One metric of one geo experiment: its groups, its panel, and whether it can be read."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from liftline.stats.geo.level import Level
from liftline.stats.geo.readout import Readout, Split, read_out
from liftline.stats.geo.tbr import MIN_PRE_PERIODS, Spans
from liftline.tables.geo.panel import Cells, Panel, aligned, build_panel
from liftline.tables.geo.settings import Experiment, Metric

# The geos named under each key of the settings, such as `treatment`.
Lists = defaultdict[str, set[str]]


def read_lists(rows: pl.DataFrame) -> Lists:
    lists: Lists = defaultdict(set)
    for key, geo in rows.select("listed_as", "geo").iter_rows():
        lists[key].add(geo)
    return lists


@dataclass(frozen=True)
class Case:
    experiment: Experiment
    metric: Metric
    lists: Lists
    cells: Cells
    cost_cells: Cells | None

    @property
    def level(self) -> Level:
        return self.experiment.level(self.metric)

    @cached_property
    def in_both_groups(self) -> set[str]:
        return self.lists["treatment"] & self.lists["control"] - self.lists["exclude"]

    @cached_property
    def groups(self) -> tuple[list[str], list[str]]:
        """The treated and control geos that have data."""
        geos = [geo for geo in self.cells.geos() if geo not in self.lists["exclude"]]
        treated = [geo for geo in geos if geo in self.lists["treatment"]]
        control = [geo for geo in geos if geo not in self.lists["treatment"]]
        if self.experiment.lists_control:
            control = [geo for geo in control if geo in self.lists["control"]]
        return treated, control

    @cached_property
    def panel(self) -> Panel:
        return build_panel(self.cells, *self.groups)

    @cached_property
    def split(self) -> Split:
        n_pre = int((self.panel.starts < self.experiment.start_day).sum())
        return Split(self.panel.values, len(self.groups[0]), n_pre)

    @cached_property
    def cost_split(self) -> Split | None:
        if self.cost_cells is None:
            return None
        cost = aligned(self.cost_cells, self.panel.geos, self.panel, "value")
        return Split(cost, self.split.n_treated, self.split.n_pre)

    @cached_property
    def phases(self) -> list[str]:
        """Of each period. A week that runs past `end` is cooldown."""
        experiment, starts = self.experiment, self.panel.starts
        is_test = starts + experiment.period_days - 1 <= experiment.end_day
        after_start = np.where(is_test, "test", "cooldown")
        return list(np.where(starts < experiment.start_day, "pre", after_start).tolist())

    @cached_property
    def status(self) -> str:
        """Of the pre-period's fit."""
        if self.in_both_groups or self.cells.metric_geos > self.experiment.max_geos:
            return "infeasible"
        if not all(self.groups):
            return "no_data"
        if self.split.n_pre < MIN_PRE_PERIODS:
            return "too_few_periods"
        return "ok" if self.split.fit.has_variance else "no_variance"

    @property
    def has_line(self) -> bool:
        """A perfect fit still gives an effect, though no interval; a constant control does not."""
        return self.status in ("ok", "no_variance") and bool(self.split.fit.sxx > 0)

    @cached_property
    def readout(self) -> Readout | None:
        """Over the test so far at each period, and then over each period alone."""
        if not (self.has_line and self.split.n_test):
            return None
        spans = Spans.cumulative(self.split.n_test) + Spans.single(self.split.n_test)
        return read_out(self.split, spans, self.level, self.experiment.name)

    @cached_property
    def cost_readout(self) -> Readout | None:
        if self.readout is None or self.cost_split is None:
            return None
        spans = Spans.cumulative(self.split.n_test)
        return read_out(self.cost_split, spans, self.level, self.experiment.name)
