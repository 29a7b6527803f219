"""One experiment's rows of `liftline__ab_tallies`: its units, counted in the ways health needs."""

from typing import Any

import numpy as np

from liftline.stats.ab.sample_ratio import share_gap_p_values
from liftline.stats.ab.strata import comparable_sizes
from liftline.stats.arrays import Floats
from liftline.tables.ab.rows import Rows
from liftline.tables.ab.sample import Sample


class Tallies:
    def __init__(self, rows: Rows, everyone: Sample) -> None:
        self._rows, self._control = rows, everyone.experiment.control_index
        self.by_phase = np.array([phase.people[:, -1] for phase in everyone.phases])
        self.units: Floats = self.by_phase.sum(axis=0)

    def of(self, kind: str) -> Rows:
        return self._rows.matching("kind", kind)

    def count(self, rows: Rows, where: Any = slice(None)) -> Floats:
        """By phase and variant."""
        counts = np.zeros_like(self.by_phase)
        np.add.at(
            counts, (rows["phase"][where], rows["variant_id"][where]), rows["unit_count"][where]
        )
        return counts

    def gap_p_values(self, counts: Floats) -> Floats:
        """By variant, whether as large a share of its units is counted as of the control's.

        Axes before those of phase and variant hold further tests.
        """
        sizes = self.units
        if len(self.by_phase) > 1:
            tests = counts.reshape(-1, *self.by_phase.shape)
            sizes = np.array([comparable_sizes(each, self.by_phase) for each in tests])
            sizes = sizes.reshape(*counts.shape[:-2], -1)
        return share_gap_p_values(counts.sum(axis=-2), sizes, self._control)
