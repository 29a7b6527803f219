"""Checks on each metric's per-unit values."""

from collections.abc import Iterator

import numpy as np

from liftline.stats.ab.intervals import FEWEST_EVENTS, FEWEST_UNITS
from liftline.stats.ab.sums import ROUNDING, variance_carriers
from liftline.tables.ab.health import gaps, windows
from liftline.tables.ab.health.sources import SourceDays
from liftline.tables.ab.sample import Sample, Series
from liftline.tables.ab.samples import Samples
from liftline.tables.ab.settings import Experiment, Measure
from liftline.tables.findings import Finding, grade

# Below this share of the non-zero units, it is the tail and not sparsity that thins the sample.
TAIL_SHARE = 0.1


def check(
    experiment: Experiment, samples: Samples, source_days: SourceDays, matched: set[int]
) -> Iterator[Finding]:
    """Of a metric that is capped in two ways, alone and in a ratio, the first is checked."""
    seen = set()
    everyone = samples.everyone(experiment)
    for sample, metrics in samples.with_metrics(experiment):
        for metric in metrics:
            yield from windows.check(everyone, sample, metric)
            series = sample.series(metric.series_ids[0])
            yield gaps.silent_variant(
                experiment, metric, sample.units, series.nonzero, series.active_units
            )
        for measure in (part for metric in metrics for part in experiment.parts(metric)):
            if measure.name not in seen:
                seen.add(measure.name)
                yield _match(experiment, measure, source_days, matched)
                yield from _check_values(sample, measure)


def _match(
    experiment: Experiment, measure: Measure, source_days: SourceDays, matched: set[int]
) -> Finding:
    name, source = measure.name, measure.source
    if measure.series_id in matched:
        return Finding("unmatched_metric", name, "pass", f"{name} has rows for assigned units.")
    ids_match = any(
        other.series_id in matched for other in experiment.measures if other.source == source
    )
    rows, fails = int(source_days.events(experiment, source)["row_count"].sum()), False
    if not rows:
        fix = f"{source} has no rows on these dates; check its load."
    elif ids_match or measure.role == "step":
        fix = "If there should be some, check its `where` and window."
    else:
        fix = f"Check that the id in {source} is the one that units are assigned by, and `where`."
        # A handful of rows may well all belong to people outside the experiment.
        fails = experiment.decides_on(name) and rows >= gaps.TELLING_ROWS
    message = f"No assigned unit has any {name}. {fix}"
    return Finding("unmatched_metric", name, grade(fails=fails, warns=True), message)


def _check_values(sample: Sample, measure: Measure) -> Iterator[Finding]:
    experiment, series = sample.experiment, sample.series(measure.series_id)
    # Once enrolment ends or a window closes, a metric may fall silent with nothing wrong.
    is_steady = measure.role == "summed" and measure.has_time and not measure.window_end
    if experiment.has_time and is_steady:
        activity = np.diff(series.active_units.sum(axis=0), prepend=0)
        enrolling = activity[: experiment.looks.index(experiment.last_assigned) + 1]
        what = f"Events of {measure.name}"
        joined = sample.units.sum(axis=0)[: len(enrolling)]
        yield from gaps.check_days(
            experiment, measure.name, what, enrolling, experiment.last_assigned, units=joined
        )
    if measure.aggregation == "conversion":
        yield from _everyone_converts(measure.name, sample, series)
    elif measure.aggregation != "quantile" and series.nonzero[:, -1].sum() >= FEWEST_UNITS:
        yield _tails(measure.name, sample, series)
        if measure.aggregation == "sum":
            yield from _flatness(measure.name, sample, series)


def _everyone_converts(name: str, sample: Sample, series: Series) -> Iterator[Finding]:
    units = sample.people[:, -1].sum()
    if units >= FEWEST_UNITS and series.total[:, -1].sum() == units:
        message = (
            f"Every unit in every variant has {name}, so it cannot show a difference. A conversion "
            "counts any row: name the column that says yes or no in `value`, or add a `where`."
        )
        yield Finding("everyone_converts", name, "warn", message, units)


def _tails(name: str, sample: Sample, series: Series) -> Finding:
    units = sample.units[:, -1]
    nonzero, squares, fourth_powers = (
        sums[:, -1].sum() for sums in (series.nonzero, series.squares, series.fourth_powers)
    )
    carriers = variance_carriers(squares, fourth_powers) if fourth_powers > 0 else nonzero
    effective = float(np.clip(carriers, 1, nonzero))
    in_smallest_arm = effective * units[units > 0].min() / units.sum()
    is_heavy = in_smallest_arm < FEWEST_EVENTS and effective < TAIL_SHARE * nonzero
    message = f"No handful of units dominates the variance of {name}."
    if is_heavy:
        message = (
            f"About {effective:,.0f} of {units.sum():,.0f} units carry the variance of {name}, so "
            "its intervals are wide and rough. Add `winsorize: 0.99` to it, or a lower `cap`."
        )
    return Finding("heavy_tails", name, grade(warns=is_heavy), message, effective)


def _flatness(name: str, sample: Sample, series: Series) -> Iterator[Finding]:
    units, total, squares = (
        sums[:, -1] for sums in (np.maximum(sample.units, 1), series.total, series.squares)
    )
    is_flat = (units >= FEWEST_UNITS) & (squares - total**2 / units < ROUNDING * squares)
    if is_flat.any():
        level = total[is_flat].sum() / units[is_flat].sum()
        message = (
            f"Within a variant, {name} varies by less than a millionth of its mean ({level:.6g}), "
            "which is too little to measure. If it does vary, subtract a constant in `value`."
        )
        yield Finding("flat_metric", name, "warn", message, level)
