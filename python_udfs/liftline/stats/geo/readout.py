"""One split read over spans of its test: classic and calibrated intervals side by side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from liftline.stats.arrays import Floats
from liftline.stats.geo.arrays import divide
from liftline.stats.geo.level import Level
from liftline.stats.geo.noise import Noise, measure_noise
from liftline.stats.geo.placebos import (
    draw_placebos,
    placebo_reference,
    placebos_needed,
    split_errors,
)
from liftline.stats.geo.tbr import Effects, Fit, Spans, estimate, fit_line


@dataclass(frozen=True)
class Split:
    """A panel whose first `n_treated` geos are treated after its first `n_pre` periods."""

    panel: Floats
    n_treated: int
    n_pre: int

    @property
    def n_control(self) -> int:
        return len(self.panel) - self.n_treated

    @property
    def n_test(self) -> int:
        return int(self.panel.shape[1]) - self.n_pre

    @property
    def pre(self) -> Floats:
        return self.panel[:, : self.n_pre]

    @property
    def treated(self) -> Floats:
        return (np.arange(len(self.panel)) < self.n_treated).astype(float)

    @cached_property
    def y(self) -> Floats:
        return np.asarray(self.panel[: self.n_treated].sum(axis=0))

    @cached_property
    def x(self) -> Floats:
        return np.asarray(self.panel[self.n_treated :].sum(axis=0))

    @cached_property
    def noise(self) -> Noise:
        return measure_noise(self.pre)

    @cached_property
    def fit(self) -> Fit:
        return fit_line(self.y[: self.n_pre], self.x[: self.n_pre])


@dataclass(frozen=True)
class Inference:
    half_width: Floats
    p_value: Floats


@dataclass(frozen=True)
class Readout:
    """Arrays by span. `calibrated` is None when there are too few placebos to reach alpha."""

    spans: Spans
    fit: Fit
    effects: Effects
    observed: Floats
    classic: Inference
    calibrated: Inference | None
    placebos: int
    level: Level

    @property
    def headline(self) -> Inference:
        return self.calibrated or self.classic

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.level.bounds(self.effects.effect, self.headline.half_width)


@dataclass(frozen=True)
class Lift:
    lift: float
    lift_lower: float
    lift_upper: float


def read_out(split: Split, spans: Spans, level: Level, name: str) -> Readout:
    """`name` seeds the placebos."""
    fit, y_test = split.fit, split.y[split.n_pre :]
    effects = estimate(fit, y_test, split.x[split.n_pre :], spans)
    df = split.n_pre - 2
    classic = Inference(
        level.t_critical(df) * effects.se, level.t_p_value(divide(effects.effect, effects.se), df)
    )
    calibrated, placebos = _calibrate(split, spans, level, name)
    return Readout(spans, fit, effects, spans.totals(y_test), classic, calibrated, placebos, level)


def relative_lift(readout: Readout, span: int) -> Lift:
    """The effect over the counterfactual. Its bounds are NaN if the counterfactual may be 0."""
    effect, observed = readout.effects.effect[span], readout.observed[span]
    counterfactual = observed - effect
    lift = float(divide(effect, abs(counterfactual)))
    if abs(counterfactual) <= readout.headline.half_width[span]:
        return Lift(lift, np.nan, np.nan)

    bounds = np.array([bound[span] for bound in readout.bounds])
    # What was observed is fixed, so a larger effect means a smaller counterfactual.
    baselines = observed - bounds if observed * counterfactual > 0 else counterfactual
    lower, upper = np.where(np.isinf(bounds), bounds, divide(bounds, np.abs(baselines)))
    return Lift(lift, float(lower), float(upper))


def _calibrate(split: Split, spans: Spans, level: Level, name: str) -> tuple[Inference | None, int]:
    noise, controls = split.noise, slice(split.n_treated, None)
    placebos = draw_placebos(split.n_treated, split.n_control, name)
    reference = placebo_reference(split.panel[controls], placebos, noise.of(controls), spans)
    if reference.count < placebos_needed(level.alpha):
        return None, reference.count

    real = split_errors(split.panel, split.treated[None], noise, spans)
    effect, scale = real.effect[0], real.scale[0]
    p_value = reference.p_value(divide(effect, scale), level)
    return Inference(reference.critical(level) * scale, p_value), reference.count
