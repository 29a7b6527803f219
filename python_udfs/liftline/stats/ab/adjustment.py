"""Choosing covariates: the richest set that both arms have the units to fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liftline.stats.ab.contrast import Contrast, contrast
from liftline.stats.ab.regression import Design, factor, fit
from liftline.stats.ab.sums import CovariateSums, OutcomeSums, variance_carriers
from liftline.stats.arrays import Flags, Floats, undefined_as_nan

UNITS_PER_COLUMN = 5
# Covariates that nearly coincide in one arm, such as a metric and its capped self, make that arm's
# fit extrapolate wildly. Past this factor on its variance, a poorer set is used.
MOST_INFLATION = 20
# An arm far smaller than the other may well have missed the tail, and then looks both low and
# precise. Between like-sized arms that skew cancels.
LOPSIDED = 3.5
ENOUGH_FOR_THE_TAIL = 100


@dataclass(frozen=True)
class Comparison:
    adjusted: Contrast
    raw: Contrast
    adjustment: NDArray[np.str_]  # the one really used
    expected_events: Floats  # the pooled share of non-zero units, times the smaller arm


class Adjuster:
    """Compares variants on one sample's metrics, factoring each set of covariates once."""

    def __init__(self, covariates: CovariateSums, *, control: int, published: bool) -> None:
        self._covariates = covariates
        self._control = control
        self._published = published
        self._designs: dict[tuple[int, ...], Design] = {}

    def compare(
        self, outcome: OutcomeSums, steps: Mapping[str, list[int]]
    ) -> dict[int, Comparison]:
        """Each variant's comparison. `steps` names sets of columns, poorest first."""
        raw = self._contrasts(outcome, [])
        adjusted = dict(raw)
        names = {variant: np.full(found.units.shape, "none") for variant, found in raw.items()}
        for name, columns in steps.items():
            design = self._design(columns)
            varying, inflation = design.varying_columns, design.leverage * design.sums.units
            for variant, found in self._contrasts(outcome, columns).items():
                smaller = np.minimum(found.control_units, found.variant_units)
                fits = (varying > 0) & (smaller >= UNITS_PER_COLUMN * (varying + 1))
                fits &= inflation[[self._control, variant]].max(axis=0) <= MOST_INFLATION
                adjusted[variant] = found.where(fits, adjusted[variant])
                names[variant] = np.where(fits, name, names[variant])
        return {
            variant: Comparison(
                adjusted[variant], raw[variant], names[variant], self._events(outcome, variant)
            )
            for variant in raw
        }

    def _design(self, columns: list[int]) -> Design:
        if tuple(columns) not in self._designs:
            self._designs[tuple(columns)] = factor(self._covariates.select(columns))
        return self._designs[tuple(columns)]

    def _contrasts(self, outcome: OutcomeSums, columns: list[int]) -> dict[int, Contrast]:
        fitted = fit(self._design(columns), outcome.select(columns), published=self._published)
        return {
            variant: contrast(fitted, self._control, variant, self._thin_arms(outcome, variant))
            for variant in range(len(fitted.units))
            if variant != self._control
        }

    @undefined_as_nan
    def _thin_arms(self, outcome: OutcomeSums, variant: int) -> Flags:
        arms = [self._control, variant]
        units = self._covariates.units[arms]
        squares, fourth_powers = outcome.yy[arms][..., 0, 0], outcome.fourth_powers[arms]
        carriers = variance_carriers(squares.sum(axis=0), fourth_powers.sum(axis=0))
        is_few = carriers * units / units.sum(axis=0) < ENOUGH_FOR_THE_TAIL
        return np.asarray(is_few & (LOPSIDED * units < units[::-1]) & (not self._published))

    @undefined_as_nan
    def _events(self, outcome: OutcomeSums, variant: int) -> Floats:
        arms = [self._control, variant]
        units = self._covariates.units[arms]
        events: Floats = outcome.nonzero[arms].sum(axis=0) * units.min(axis=0) / units.sum(axis=0)
        return events
