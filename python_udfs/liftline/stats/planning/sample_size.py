"""Units per arm by five methods, and the power that each really gives."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy import special

from liftline.stats import sequential
from liftline.stats.planning.normal_range import detectable_gap, range_power, range_quantile

FEWEST_PER_ARM = 2
MOST_PER_ARM = 10**15


@dataclass(frozen=True)
class Request:
    baseline: float
    sd: float | None  # None for a rate
    effect: float
    arms: int
    alpha: float
    power: float
    tails: int

    @property
    def is_possible(self) -> bool:
        is_a_rate = 0 <= self.baseline + self.effect <= 1
        return self.effect != 0 and (self.sd is not None or is_a_rate)

    @property
    def tail_alpha(self) -> float:
        """One tail's share when each variant is compared with the control."""
        return self.alpha / (self.arms - 1) / self.tails

    def sd_at(self, share_of_effect: float) -> float:
        rate = self.baseline + share_of_effect * self.effect
        return math.sqrt(rate * (1 - rate)) if self.sd is None else self.sd

    @property
    def gap_sd(self) -> float:
        """The standard deviation of one variant unit less one control unit."""
        return math.hypot(self.sd_at(0), self.sd_at(1))


@dataclass(frozen=True)
class SampleSize:
    units_per_arm: int
    achieved_power: float


def _t_power(request: Request, units: int) -> float:
    freedom, shift = 2.0 * units - 2, abs(request.effect) / request.gap_sd * math.sqrt(units)
    critical = -special.stdtrit(freedom, request.tail_alpha)
    # scipy gives NaN, not 0, far out in a tail.
    below, far_below = (special.nctdtr(freedom, shift, t) for t in (critical, -critical))
    missed = float(below if math.isfinite(below) else shift < critical)
    return 1 - missed + (float(far_below) if request.tails == 2 and far_below > 0 else 0)


def _t_units(request: Request) -> float:
    z = special.ndtri(request.power) - special.ndtri(request.tail_alpha)
    normal_units = _squared(z * request.gap_sd / request.effect)
    if normal_units > MOST_PER_ARM:
        return math.inf
    candidates = range(FEWEST_PER_ARM, 2 * math.ceil(normal_units) + 100)
    enough = bisect_left(candidates, True, key=lambda n: _t_power(request, n) >= request.power)
    return candidates[enough]


def _z_margin(request: Request) -> float:
    return float(-special.ndtri(request.tail_alpha)) * math.sqrt(2) * request.sd_at(0)


def _sequential_margin(request: Request) -> float:
    """At the size that it is tuned to, the bound's multiplier is the same whatever that size is."""
    alpha = 2 * request.tail_alpha
    return float(sequential.multiplier(1, sequential.tuning(1, alpha), alpha)) * request.gap_sd


def _range_gap(request: Request, units: int) -> float:
    return abs(request.effect) * math.sqrt(units) / request.sd_at(0.5)


def _range_power(request: Request, units: int) -> float:
    return range_power(_range_gap(request, units), request.arms, request.alpha)


def _range_units(request: Request) -> float:
    gap = detectable_gap(request.arms, request.alpha, request.power)
    return _squared(gap / _range_gap(request, 1))


def _shortcut_units(request: Request) -> float:
    upper = range_quantile(1 - request.alpha, request.arms)
    lower = range_quantile(1 - request.power, request.arms)
    return _squared(request.sd_at(1) * (upper - lower) / request.effect)


def _squared(value: float) -> float:
    """Overflows to infinity, where ** would raise."""
    return float(value) * float(value)


@dataclass(frozen=True)
class Method:
    units: Callable[[Request], float]
    power: Callable[[Request, int], float]


def _normal_method(margin: Callable[[Request], float]) -> Method:
    """A test that rejects when the gap between the means is above margin / √n."""

    def units(request: Request) -> float:
        needed = margin(request) + special.ndtri(request.power) * request.gap_sd
        return _squared(needed / request.effect)

    def power(request: Request, units: int) -> float:
        excess = abs(request.effect) * math.sqrt(units) - margin(request)
        return float(special.ndtr(excess / request.gap_sd))

    return Method(units, power)


METHODS = {
    "t_test": Method(_t_units, _t_power),
    "z_test": _normal_method(_z_margin),
    "sequential": _normal_method(_sequential_margin),
    "range": Method(_range_units, _range_power),
    "range_shortcut": Method(_shortcut_units, _range_power),
}


def sample_size(request: Request, method: str) -> SampleSize | None:
    """None when no number of units will do."""
    units = METHODS[method].units(request) if request.is_possible else math.inf
    if units > MOST_PER_ARM:
        return None
    whole = max(math.ceil(units), FEWEST_PER_ARM)
    return SampleSize(whole, min(METHODS[method].power(request, whole), 1))


def max_arms(request: Request, method: str, max_units: int) -> int | None:
    """The most arms whose total fits; None when two do not."""

    def overflows(arms: int) -> bool:
        size = sample_size(replace(request, arms=arms), method)
        return size is None or arms * size.units_per_arm > max_units

    if overflows(2):
        return None
    too_many = 4
    while not overflows(too_many):
        too_many *= 2
    candidates = range(too_many // 2, too_many)
    return candidates[bisect_left(candidates, True, key=overflows) - 1]
