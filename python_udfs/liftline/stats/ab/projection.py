"""The units that an experiment will have in the coming weeks, their noise, and what they detect."""

import numpy as np

from liftline.stats.arrays import Floats, undefined_as_nan

WEEK = 7


def project_units(units: Floats, days: int) -> Floats:
    """Running counts by look, continued `days` further at the last week's pace.

    The pace slows as it did from the week before, since a site runs out of new visitors; it never
    quickens. The slowing is a power of time, which fits visitors who return at different rates.
    """
    new = np.diff(units, prepend=0)
    looks = len(new)
    span = min(WEEK, looks)
    recent, earlier = new[-span:].sum(), new[-2 * WEEK : -WEEK].sum()
    middle = looks - span / 2
    decay = 0.0
    if looks >= 2 * WEEK and 0 < recent < earlier:
        decay = np.log(earlier / recent) / np.log(middle / (middle - WEEK))
    paces = recent / span * (middle / (looks + np.arange(days) + 0.5)) ** decay
    return np.concatenate([units, units[-1] + np.cumsum(paces)])


@undefined_as_nan
def project_noise(noise: Floats, units: Floats) -> Floats:
    """The factor on today's per-unit relative variance, at today's look and each later one.

    `noise` is that variance at the looks so far, and `units` runs on into the future. A total that
    builds up gets steadier as units age, as a + b / age; a and b are fitted to the later looks.
    """
    looks = len(noise)
    youth = units / (np.cumsum(units) - units / 2)
    usable = np.isfinite(noise) & (np.arange(looks) >= looks // 3)
    past, future = youth[:looks][usable], youth[looks - 1 :]
    if usable.sum() < WEEK or np.ptp(past) == 0:
        return np.ones_like(future)
    slope = np.polyfit(past, noise[usable], 1)[0]
    fading_share = np.clip(slope * future[0] / noise[-1], 0, 1)
    return np.asarray(1 - fading_share + fading_share * future / future[0])


@undefined_as_nan
def detectable_rise(unchanged: Floats, variant_share: float, rate: float | None) -> Floats:
    """The MDE once a lift L also widens the variant's spread; NaN if the spread keeps up with L.

    `unchanged` is the MDE at today's variance, of which the variant has `variant_share`. That part
    grows as (1 + L)², or as a binomial's if the metric is a conversion with this `rate`.
    """
    slope, curve = (2, 1) if rate is None else (max(1 - 2 * rate, 0) / max(1 - rate, 0.5), 0)
    growth = unchanged**2 * variant_share
    room = np.where(growth * curve < 1, 1 - growth * curve, np.nan)
    half = growth * slope / 2
    return np.asarray((half + np.sqrt(half**2 + room * unchanged**2)) / room)
