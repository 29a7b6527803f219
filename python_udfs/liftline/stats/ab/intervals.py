"""Intervals and p-values for a contrast, and the statuses that withhold them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from liftline.stats import sequential
from liftline.stats.ab.contrast import Contrast
from liftline.stats.arrays import Flags, Floats, undefined_as_nan

FEWEST_UNITS = 10
FEWEST_EVENTS = 25


@dataclass(frozen=True)
class Inference:
    is_sequential: bool
    is_published: bool
    alpha: float
    planned_units: Floats | float  # of the two arms compared

    @property
    def rho(self) -> Floats:
        return sequential.tuning(self.planned_units, self.alpha)

    def multiplier(self, units: Floats, freedom: Floats, level: Floats | float) -> Floats:
        """q at `level`, which a correction may have made smaller than `alpha`."""
        if self.is_sequential:
            return sequential.multiplier(units, self.rho, level)
        return np.asarray(-special.stdtrit(freedom, level / 2))

    def p_value(self, z: Floats, units: Floats, freedom: Floats) -> Floats:
        if self.is_sequential:
            return sequential.p_value(z, units, self.rho)
        return np.asarray(2 * special.stdtr(freedom, -np.abs(z)))


@dataclass(frozen=True)
class Intervals:
    effect_lower: Floats
    effect_upper: Floats
    lift_lower: Floats
    lift_upper: Floats
    p_value: Floats
    status: NDArray[np.str_]


@undefined_as_nan
def intervals(
    found: Contrast, expected_events: Floats, inference: Inference, level: Floats | float
) -> Intervals:
    obstacles = {
        "too_few_units": np.minimum(found.control_units, found.variant_units) < FEWEST_UNITS,
        "no_variance": found.effect_variance == 0,
        "too_few_events": (expected_events < FEWEST_EVENTS) & (not inference.is_published),
        "no_data": np.isnan(found.effect),
    }
    is_withheld: Flags = np.any(list(obstacles.values()), axis=0)
    q = inference.multiplier(found.units, found.degrees_of_freedom, level)
    q = np.where(is_withheld, np.nan, q)
    lower, upper = _delta_bounds(found, q) if inference.is_published else _fieller_bounds(found, q)

    z = found.effect / found.effect_se
    if inference.is_published:
        z = np.where(np.isnan(found.lift), z, found.lift / found.lift_se)
    p_value = inference.p_value(z, found.units, found.degrees_of_freedom)
    statuses = obstacles | {"baseline_near_zero": np.isnan(lower)}
    return Intervals(
        effect_lower=found.effect - q * found.effect_se,
        effect_upper=found.effect + q * found.effect_se,
        lift_lower=lower,
        lift_upper=upper,
        p_value=np.where(is_withheld, np.nan, p_value),
        status=np.select(list(statuses.values()), list(statuses), "ok"),
    )


def _delta_bounds(found: Contrast, q: Floats) -> tuple[Floats, Floats]:
    return found.lift - q * found.lift_se, found.lift + q * found.lift_se


def _fieller_bounds(found: Contrast, q: Floats) -> tuple[Floats, Floats]:
    """Every lift L with (effect − L·|μ₀|)² ≤ q² · variance_at(L); NaN where that is unbounded.

    The quadratic is solved in the step from the estimate, which keeps the bounds on either side
    of it whatever the rounding.
    """
    curvature = found.control_mean**2 - q**2 * found.control_variance
    curvature = np.where(curvature > 0, curvature, np.nan)
    signed_covariance = np.sign(found.control_mean) * found.covariance
    tilt = q**2 * (found.lift * found.control_variance - signed_covariance)
    reach = np.sqrt(tilt**2 + curvature * q**2 * np.maximum(found.variance_at(found.lift), 0))
    lower, upper = found.lift + (tilt - reach) / curvature, found.lift + (tilt + reach) / curvature

    is_exact = found.is_lift_exact & (curvature > 0)
    exact_lower, exact_upper = _delta_bounds(found, q)
    return np.where(is_exact, exact_lower, lower), np.where(is_exact, exact_upper, upper)
