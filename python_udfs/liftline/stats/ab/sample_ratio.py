"""Whether units split between the variants as planned (Lindon and Malek 2022)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from liftline.stats.ab import exact
from liftline.stats.arrays import Floats, undefined_as_nan

# The weights, in units, of an even mixture of Dirichlet priors. They suit splits that are grossly
# off, off by a few points, and off by a fraction of one.
PRIOR_UNITS = np.array([[3], [100], [10_000]])


@dataclass(frozen=True)
class SampleRatio:
    chi_squared: float  # on the last day
    chi_squared_p_value: float
    anytime_p_value: float  # valid however often it is read


def sample_ratio(units: Floats, weights: Floats) -> SampleRatio:
    """`units` holds running counts by variant and day. Variants of weight 0 take no part."""
    counts = units[weights > 0].T
    shares = weights[weights > 0] / weights.sum()
    totals = counts.sum(axis=1)
    if totals[-1] == 0 or len(shares) == 1:
        return SampleRatio(0, 1, 1)

    by_prior = _log_bayes_factors(counts, shares)
    log_bayes_factors = np.logaddexp.reduce(by_prior) - np.log(len(PRIOR_UNITS))
    expected = totals[-1] * shares
    statistic = float(np.sum((counts[-1] - expected) ** 2 / expected))
    return SampleRatio(
        chi_squared=statistic,
        chi_squared_p_value=float(special.chdtrc(len(shares) - 1, statistic)),
        anytime_p_value=float(np.exp(-max(log_bayes_factors.max(), 0))),
    )


def share_gap_p_values(counts: Floats, units: Floats, control: int) -> Floats:
    """By variant, whether as large a share of its units is counted as of the control's.

    The binomial test of where the counted units fell holds at any count, and errs on the safe side.
    """
    base, size = counts[..., [control]], units[..., [control]]
    events = exact.Events(base, counts, size, units, np.ones_like(units), np.zeros_like(units))
    return np.where(events.are_countable, exact.p_value(events, is_anytime=False), 1)


@undefined_as_nan
def share_gap_z(counts: Floats, units: Floats, control: int) -> Floats:
    """The same gap for shares of any size, within phases (Mantel and Haenszel 1959).

    The arguments are by phase and variant. Yates's correction keeps small counts on the safe side.
    """
    pair, counted = units + units[:, [control]], counts + counts[:, [control]]
    excess = np.nansum(counts - units * counted / pair, axis=0)
    spread = units * (pair - units) * counted * (pair - counted) / (pair**2 * (pair - 1))
    z = np.maximum(np.abs(excess) - 0.5, 0) / np.sqrt(np.nansum(spread, axis=0))
    return np.asarray(np.sign(excess) * np.nan_to_num(z))


def _log_bayes_factors(counts: Floats, shares: Floats) -> Floats:
    """By prior and day."""
    priors = PRIOR_UNITS[..., None] * shares
    return np.asarray(
        (special.gammaln(priors + counts) - special.gammaln(priors)).sum(axis=-1)
        - (special.gammaln(PRIOR_UNITS + counts.sum(axis=1)) - special.gammaln(PRIOR_UNITS))
        - counts @ np.log(shares)
    )
