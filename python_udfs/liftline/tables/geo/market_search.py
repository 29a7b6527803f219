"""One geo design: its panel, its settings as constraints, and the search's outcome."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from liftline.stats.arrays import Flags, Floats
from liftline.stats.geo.arrays import divide
from liftline.stats.geo.noise import measure_noise
from liftline.stats.geo.power import Outlook, look_ahead
from liftline.stats.geo.search.selection import Selection, select_markets
from liftline.stats.geo.search.space import CONTROL, TREATMENT, Constraints
from liftline.stats.geo.tbr import MIN_PRE_PERIODS
from liftline.tables.geo.case import Lists
from liftline.tables.geo.panel import Cells, Panel, aligned, build_panel
from liftline.tables.geo.settings import Design

REQUIRED = ("must_treat", "must_control")


@dataclass(frozen=True)
class MarketSearch:
    design: Design
    lists: Lists
    cells: Cells

    @cached_property
    def geos(self) -> list[str]:
        """With the excluded ones, which the panel lacks."""
        return self.cells.geos()

    @cached_property
    def panel(self) -> Panel:
        return build_panel(self.cells, [g for g in self.geos if g not in self.lists["exclude"]])

    @cached_property
    def shares(self) -> dict[str, float]:
        """Of the whole volume, excluded geos included."""
        volumes = aligned(self.cells, self.geos, self.panel, "value").sum(axis=1)
        return dict(zip(self.geos, divide(volumes, volumes.sum()).tolist(), strict=True))

    @property
    def panel_shares(self) -> Floats:
        return np.array([self.shares[geo] for geo in self.panel.geos])

    @cached_property
    def outlook(self) -> Outlook:
        pre, design = self.panel.values, self.design
        return look_ahead(pre, measure_noise(pre), design.duration, design.level(design.metric))

    @cached_property
    def data_status(self) -> str:
        if self.cells.metric_geos > self.design.max_geos:
            return "infeasible"
        if not self.panel.geos:
            return "no_data"
        return "too_few_periods" if len(self.panel.starts) < MIN_PRE_PERIODS else "ok"

    @cached_property
    def selection(self) -> Selection:
        if self.data_status != "ok":
            return Selection([])
        for key in REQUIRED:
            if not self.lists[key] <= set(self.panel.geos):
                return Selection([], binding=key)
        design, pre = self.design, self.panel.values
        return select_markets(pre, self.outlook, self._constraints(), design.designs, design.name)

    @property
    def status(self) -> str:
        if self.data_status != "ok" or self.selection.designs:
            return self.data_status
        return "infeasible" if self.selection.binding else "no_variance"

    def _constraints(self) -> Constraints:
        design, budget, iroas = self.design, self.design.budget, self.design.expected_iroas
        return Constraints(
            allowed=self._allowed(),
            treatment_geos=design.treatment_geos or (1, np.inf),
            control_geos=design.control_geos or (1, np.inf),
            treatment_share=design.treatment_share,
            shares=self.panel_shares,
            mde=(budget[0] * iroas, budget[1] * iroas) if budget and iroas else None,
            minimize=design.minimize,
        )

    def _allowed(self) -> Flags:
        allowed = np.ones((len(self.panel.geos), 3), bool)
        for role, verb in ((TREATMENT, "treat"), (CONTROL, "control")):
            allowed[self._listed(f"never_{verb}"), role] = False
            allowed[self._listed(f"must_{verb}")] = np.arange(3) == role
        return allowed

    def _listed(self, key: str) -> Flags:
        return np.array([geo in self.lists[key] for geo in self.panel.geos], bool)
