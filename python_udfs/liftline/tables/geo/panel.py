"""From a metric's cells to arrays of geos × periods, joined by date."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from liftline.stats.arrays import Flags, Floats
from liftline.stats.geo.arrays import Ints
from liftline.tables.geo.settings import Study


@dataclass(frozen=True)
class Cells:
    """One metric's rows of `liftline__stg_geo_cells` on the days that a study reads.

    `rows` includes those that name no geo or no day, which only health looks at.
    """

    rows: pl.DataFrame
    study: Study

    @classmethod
    def of(cls, metric_rows: pl.DataFrame, study: Study) -> "Cells":
        day = pl.col("day_number")
        is_read = day.is_between(study.first_day, study.last_day) | day.is_null()
        return cls(metric_rows.filter(is_read), study)

    @cached_property
    def placed(self) -> pl.DataFrame:
        return self.rows.drop_nulls(["geo", "day_number"]).filter(pl.col("row_count") > 0)

    @property
    def metric_geos(self) -> int:
        """How many geos the metric has; past the limit, SQL passes on no geo's name."""
        return int(self.rows["metric_geos"].to_numpy().max(initial=0))

    def geos(self) -> list[str]:
        """Largest first, so that neither row order nor a renamed geo changes a result."""
        before = pl.col("value").filter(pl.col("day_number") < self.study.start_day)
        # Single precision, so that rounding in the sums does not break a tie.
        sizes = self.placed.group_by("geo").agg(size=before.sum().cast(pl.Float32))
        return sizes.sort("size", "geo", descending=[True, False])["geo"].to_list()

    def grid(self, geos: Sequence[str], column: str) -> Floats:
        """Geos × periods × days of the period, with 0 for no row."""
        starts, length = period_starts(self.study), self.study.period_days
        index = pl.DataFrame({"geo": geos}, schema={"geo": pl.String}).with_row_index()
        cells = self.placed.join(index, on="geo")
        grid = np.zeros((len(geos), len(starts) * length))
        if cells.height:
            days = cells["day_number"].to_numpy() - starts[0]
            grid[cells["index"].to_numpy(), days] = cells[column].to_numpy()
        return grid.reshape(len(geos), len(starts), length)


@dataclass(frozen=True)
class Panel:
    """The periods that can be used, by their first days, and those left out."""

    geos: list[str]
    starts: Ints
    values: Floats
    daily_rows: Floats
    missing: Ints
    partial: Ints


def period_starts(study: Study) -> Ints:
    """The first day of each period that overlaps the days read, counted from the study's start."""
    if study.last_day < study.first_day:
        return np.array([], np.int64)
    first = study.first_day - (study.first_day - study.start_day) % study.period_days
    return np.arange(first, study.last_day + 1, study.period_days)


def build_panel(cells: Cells, *groups: list[str]) -> Panel:
    """The groups' geos in order, over the whole periods in which each group has rows."""
    study, geos = cells.study, [geo for group in groups for geo in group]
    starts, rows = period_starts(study), cells.grid(geos, "row_count")
    is_whole = (starts >= study.first_day) & (starts + study.period_days <= study.last_day + 1)
    by_group = np.split(rows, np.cumsum([len(group) for group in groups])[:-1])
    is_present = np.all([_is_present(group, is_whole) for group in by_group], axis=0)
    is_used = is_whole & is_present
    return Panel(
        geos=geos,
        starts=starts[is_used],
        values=cells.grid(geos, "value").sum(axis=-1)[:, is_used],
        daily_rows=rows[:, is_used],
        missing=starts[is_whole & ~is_present],
        partial=starts[~is_whole],
    )


def aligned(cells: Cells, geos: list[str], panel: Panel, column: str) -> Floats:
    """A column of the cells as geos × the panel's periods."""
    is_used = np.isin(period_starts(cells.study), panel.starts)
    return np.asarray(cells.grid(geos, column).sum(axis=-1)[:, is_used])


def _is_present(rows: Floats, is_whole: Flags) -> Flags:
    """A group that most weeks has rows on all seven days must have all seven; others need one."""
    days, length = rows.any(axis=0).sum(axis=-1), rows.shape[-1]
    seen = days[is_whole & (days > 0)]
    is_daily_feed = 2 * (seen == length).sum() > seen.size
    return np.asarray(days >= (length if is_daily_feed else 1))
