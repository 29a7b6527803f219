"""Multiple-testing corrections, with interval levels that agree with them."""

from dataclasses import dataclass

import numpy as np

from liftline.stats.arrays import Floats


@dataclass(frozen=True)
class Corrected:
    p_values: Floats
    levels: Floats  # an interval at its level excludes 0 exactly when its p-value is below alpha


def correct(p_values: Floats, method: str, alpha: float) -> Corrected:
    """Correct one family. A test with no p-value yet (NaN) still counts, as it may get one."""
    size = len(p_values)
    order = np.argsort(p_values, kind="stable")
    ascending = np.nan_to_num(p_values[order], nan=1)
    remaining = size - np.arange(size)

    if method == "holm":
        adjusted = np.maximum.accumulate(ascending * remaining)
        levels = alpha / np.maximum(remaining, size - np.sum(adjusted < alpha))
    elif method == "bh":
        adjusted = np.minimum.accumulate((ascending * size / np.arange(1, size + 1))[::-1])[::-1]
        # Benjamini and Yekutieli 2005: the level that controls the false coverage rate.
        levels = np.full(size, alpha * max(int(np.sum(adjusted < alpha)), 1) / size)
    else:
        factor = size if method == "bonferroni" else 1
        adjusted, levels = ascending * factor, np.full(size, alpha / factor)

    places = np.argsort(order)
    known = np.where(np.isnan(p_values), np.nan, np.minimum(adjusted, 1)[places])
    return Corrected(known, levels[places])
