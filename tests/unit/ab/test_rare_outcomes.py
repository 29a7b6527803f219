from dataclasses import astuple

import numpy as np
import pytest

from liftline.stats.ab import exact
from liftline.stats.ab.sums import OutcomeSums
from validation import rare


def crashes(control, variant):
    ones = np.ones(len(control))
    return exact.Events(control, variant, 9000 * ones, 1000 * ones, ones, 0 * ones)


@pytest.mark.parametrize("is_anytime", [True, False])
def test_exact_intervals_cover_and_agree_with_their_p_values(is_anytime):
    control, variant = np.random.default_rng(0).poisson([[18], [8]], (2, 4000)).astype(float)
    events = crashes(control, variant)
    effects, lifts = exact.bounds(events, 0.05, is_anytime=is_anytime)
    for (lower, upper), truth in ((effects, 0.006), (lifts, 3)):
        assert np.mean((lower <= truth) & (truth <= upper)) >= 0.95
        is_significant = exact.p_value(events, is_anytime=is_anytime) < 0.05
        assert list((lower > 0) | (upper < 0)) == list(is_significant)
    assert is_significant.mean() > 0.3


def test_the_mixture_holds_when_read_after_every_event():
    variant = (np.random.default_rng(1).random((1000, 300)) < 0.1).cumsum(axis=1).astype(float)
    events = crashes((np.arange(1, 301) - variant).ravel(), variant.ravel())
    p_values = exact.p_value(events, is_anytime=True).reshape(variant.shape)
    assert 0.005 < (p_values < 0.05).any(axis=1).mean() <= 0.05


@pytest.mark.parametrize("share", [0.5, 0.1, 0.99])
def test_counting_failures_gives_the_p_values_of_counting_successes(share):
    units, failures = rare.conversions(np.random.default_rng(2), 50_000, share, [0.005, 0.05])
    successes = OutcomeSums.of_conversions(units - failures.nonzero, units)
    by_failures, by_successes = (rare.daily_p_values(units, sums) for sums in (failures, successes))
    for kind, expected in by_failures.items():
        is_shown = np.isfinite(expected)
        assert is_shown.any()
        assert by_successes[kind][is_shown] == pytest.approx(expected[is_shown], rel=1e-4)


def test_one_price_for_nearly_all_is_a_rate_near_one():
    units, paid = rare.conversions(np.random.default_rng(3), 10_000, 0.1, [0.995, 0.9])
    y, yy, xy, nonzero, fourth_powers, *_ = astuple(paid)
    priced = OutcomeSums(9.99 * y, 9.99**2 * yy, xy, nonzero, 9.99**4 * fourth_powers, units)
    expected = rare.daily_p_values(units, paid)["sequential"]
    assert rare.daily_p_values(units, priced)["sequential"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("shape", [rare.success_ratio, rare.top_ratings])
def test_a_small_arm_without_exceptions_raises_no_alarm(shape):
    random = np.random.default_rng(4)
    draws = [rare.shaped(random, shape, 5000, 0.1) for _ in range(100)]
    assert np.mean([rare.is_found(*draw, ["sequential"]) for draw in draws]) <= 0.05


def test_a_gain_that_cancels_a_loss_is_not_countable_and_raises_no_warning():
    assert not crashes(np.array([np.inf]), np.array([-np.inf])).are_countable.any()
