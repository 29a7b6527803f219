"""What a geo test asks for, and the classic t interval."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from liftline.stats.arrays import Floats


@dataclass(frozen=True)
class Level:
    """`side` is the direction a one-tailed test looks in: 1 for a rise, −1 for a fall."""

    alpha: float = 0.1
    tails: int = 2
    side: int = 1
    power: float = 0.8
    flevel: float = 0.9

    def t_critical(self, df: ArrayLike) -> Floats:
        return -t_quantile(df, self.alpha / self.tails)

    def t_p_value(self, statistic: Floats, df: int) -> Floats:
        return np.asarray(self.tails * special.stdtr(df, -self.extremity(statistic)))

    def extremity(self, statistic: Floats) -> Floats:
        return np.abs(statistic) if self.tails == 2 else self.side * statistic

    def bounds(self, estimate: Floats, half_width: Floats) -> tuple[Floats, Floats]:
        """With one tail, the far bound is infinite."""
        lower, upper = estimate - half_width, estimate + half_width
        if self.tails == 2:
            return lower, upper
        return (lower, upper + np.inf) if self.side > 0 else (lower - np.inf, upper)


def t_quantile(df: ArrayLike, probability: ArrayLike) -> Floats:
    return np.asarray(special.stdtrit(np.asarray(df, float), np.asarray(probability, float)))
