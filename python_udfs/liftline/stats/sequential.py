"""The normal mixture bound (Howard et al. 2021, eq. 14), tuned as in Schmit and Miller 2022."""

import numpy as np

from liftline.stats.arrays import Floats


def tuning(planned_units: Floats | float, alpha: float) -> Floats:
    """ρ, which makes the bound tightest near `planned_units`."""
    return np.asarray(planned_units / (np.log(np.log(np.e / alpha**2)) - 2 * np.log(alpha)))


def multiplier(units: Floats | float, rho: Floats | float, alpha: Floats | float) -> Floats:
    """The q that replaces 1.96."""
    return np.asarray(np.sqrt((units + rho) / units * np.log((units + rho) / (rho * alpha**2))))


def p_value(z: Floats, units: Floats, rho: Floats | float) -> Floats:
    likelihood = np.sqrt((units + rho) / rho) * np.exp(-(z**2) * units / (2 * (units + rho)))
    return np.asarray(np.minimum(1, likelihood))
