"""How good designs are, and how far they lie from the constraints, from their sums alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from liftline.stats.arrays import Flags, Floats
from liftline.stats.geo.arrays import TIE, divide
from liftline.stats.geo.diagnostics import DURBIN_WATSON, MIN_CORRELATION
from liftline.stats.geo.power import BASELINE, COUNT, OWN, Outlook
from liftline.stats.geo.search.moments import Sums
from liftline.stats.geo.search.space import Constraints, Range

SHARE = -1

# The objective of a design with no usable fit: worse than any logarithm, yet finite.
NO_FIT = 1e3


@dataclass(frozen=True)
class Scores:
    """By design: the log of the MDE, the distance from two diagnostics, and from each setting."""

    objective: Floats
    misfit: Floats
    values: dict[str, Floats]
    violations: dict[str, Floats]

    @property
    def violation(self) -> Floats:
        return np.asarray(sum(self.violations.values()))

    @property
    def is_feasible(self) -> Flags:
        return np.asarray((self.violation == 0) & (self.objective < NO_FIT))


@dataclass(frozen=True)
class Scorer:
    """`resolution` is the sum of squares under which the panel's arithmetic is only rounding."""

    constraints: Constraints
    outlook: Outlook
    resolution: float

    @cached_property
    def noisiness(self) -> Floats:
        """Each geo's own noise, on the scale of the objective."""
        is_relative = self.constraints.minimize == "mde_percent"
        scale = np.abs(self.outlook.traits[BASELINE]) if is_relative else 1
        return divide(np.sqrt(self.outlook.traits[OWN]), scale, otherwise=np.inf)

    def score(self, sums: Sums) -> Scores:
        with np.errstate(all="ignore"):
            slope = sums.xy[0] / sums.xx[0]
            rss, step_rss = sums.yy - slope * (2 * sums.xy - slope * sums.xx)
            # Below these bounds a sum of squares is rounding error: the fit is exact or undefined.
            has_fit = (rss > 1e-13 * sums.yy[0]) & (np.minimum(rss, sums.xx[0]) > self.resolution)
            sigma = np.sqrt(rss / (self.outlook.n_pre - 2))
            is_relative = self.constraints.minimize == "mde_percent"
            objective = np.log(sigma / np.abs(sums.treated[BASELINE]) if is_relative else sigma)
            has_fit &= np.isfinite(objective)

            correlation = sums.xy[0] / np.sqrt(sums.xx[0]) / np.sqrt(sums.yy[0])
            misfit = np.maximum(MIN_CORRELATION - correlation, 0)
            misfit += _outside(step_rss / rss, DURBIN_WATSON)
            values = self._constrained(sums, slope, sigma)
            violations = {name: _outside(value, wanted) for name, (value, wanted) in values.items()}
        return Scores(
            np.where(has_fit, objective, NO_FIT),
            np.where(has_fit, misfit, 1),
            {name: value for name, (value, _) in values.items()},
            violations,
        )

    def _constrained(
        self, sums: Sums, slope: Floats, sigma: Floats
    ) -> dict[str, tuple[Floats, Range]]:
        wanted = self.constraints
        values = {
            "treatment_geos": (sums.treated[COUNT], wanted.treatment_geos),
            "control_geos": (sums.control[COUNT], wanted.control_geos),
        }
        if wanted.treatment_share:
            values["treatment_share"] = (sums.treated[SHARE], wanted.treatment_share)
        if wanted.mde:
            mde = self.outlook.calibrated(sums.treated, sums.control, slope, sigma)
            values["budget"] = (mde, wanted.mde)
        return values


def _outside(value: Floats, wanted: Range) -> Floats:
    """The relative distance from a range, from 0 inside it up to 1; 1 for NaN."""
    nearest = np.minimum(np.maximum(value, wanted[0]), wanted[1])
    gap = np.abs(value - nearest)
    distance = np.fmin(gap / (gap + nearest + 1e-300), 1)
    return np.asarray(distance * (distance > TIE))
