"""Checks that each unit's first logged exposure is when its variant began, and that it stayed."""

from datetime import timedelta
from functools import cached_property

import numpy as np

from liftline.layout.clock import EPOCH
from liftline.layout.sums import SECONDS_BEFORE
from liftline.tables.ab.health.split import THRESHOLD
from liftline.tables.ab.health.tallies import Tallies
from liftline.tables.ab.settings import Experiment, Measure
from liftline.tables.findings import WHOLE_EXPERIMENT, Finding, grade

# Shares of an arm's units.
MATERIAL = 0.01
CROSSOVER_FAIL = 0.10
# The late-exposure test is repeated every day and can fail an experiment, so it is the stricter.
LATE_THRESHOLD = THRESHOLD / 10
SPANS = dict(zip(SECONDS_BEFORE, ("10 seconds", "5 minutes", "hour"), strict=True))


class Timing:
    def __init__(self, experiment: Experiment, tallies: Tallies) -> None:
        self._experiment, self._tallies, self._units = experiment, tallies, tallies.units

    @cached_property
    def findings(self) -> list[Finding]:
        experiment = self._experiment
        if not experiment.has_time:
            return []
        found = [self._early_exposure()]
        # After an early exposure, the variants differ before `start` for a known reason. The units
        # of a cluster are not independent, as the test takes them to be.
        if found[0].severity == "pass" and not experiment.has_clusters:
            summed = (each for each in experiment.measures if each.role == "summed")
            found += map(self._late_exposure, {m.name: m for m in summed if m.has_time}.values())
        return (
            [*found, self._crossover()]
            if experiment.last_assigned < experiment.last_look
            else found
        )

    def spoiled_histories(self) -> list[Measure]:
        """The measures whose pre-period holds some of the effect, so that it must not adjust."""
        subjects = {
            found.subject if found.check_name == "late_exposure" else None
            for found in self.findings
            if found.severity != "pass" and found.check_name != "crossover"
        }
        return [each for each in self._experiment.measures if subjects & {each.name, None}]

    def _early_exposure(self) -> Finding:
        """Earlier rows matter if they foretell the variant, as a fresh draw's would not."""
        experiment, units = self._experiment, np.maximum(self._units, 1)
        rows, count = self._tallies.of("earlier"), self._tallies.count
        earlier = count(rows).sum(axis=0)
        same = count(rows, rows["detail"] == rows["variant_id"]).sum(axis=0) / units
        excess = same.sum() - earlier[self._units > 0].sum() / units.sum()
        error = np.sqrt((same * (1 - same) / units).sum())
        is_spoiled = bool(abs(excess) >= MATERIAL and abs(excess) > 3 * error)
        share = earlier.sum() / units.sum()
        message = f"Exposures before {experiment.start}, if any, do not foretell a unit's variant."
        if is_spoiled:
            message = (
                f"{earlier.sum():,.0f} units ({share:.1%}) were already exposed before "
                f"{experiment.start}, so their history holds some of the effect and is not used "
                "for adjustment. For narrower intervals, move `start` back to the first exposure."
            )
        return Finding("early_exposure", WHOLE_EXPERIMENT, grade(warns=is_spoiled), message, share)

    def _crossover(self) -> Finding:
        experiment, units = self._experiment, np.maximum(self._units, 1)
        rows, count = self._tallies.of("crossed"), self._tallies.count
        crossed = count(rows).sum(axis=0)
        worst = int(np.argmax(crossed / units))
        share = crossed[worst] / units[worst]
        if share < MATERIAL:
            message = f"Units stayed in their variants after {experiment.last_assigned}."
            return Finding("crossover", WHOLE_EXPERIMENT, "pass", message, share)
        first = next(
            day
            for day in np.unique(rows["detail"]).tolist()
            if (count(rows, rows["detail"] <= day).sum(axis=0) / units).max() >= MATERIAL
        )
        clean = EPOCH + timedelta(first - 1)
        message = (
            f"After {clean}, {crossed[worst]:,.0f} units of {experiment.variants[worst]} "
            f"({share:.1%}) were exposed to another variant, which pulls every lift towards 0. "
            f"Read the result of {clean}: set `measure_until: {clean}`."
        )
        is_diluted = any(measure.has_time for measure in experiment.deciding_measures)
        severity = grade(fails=is_diluted and share >= CROSSOVER_FAIL, warns=True)
        return Finding("crossover", WHOLE_EXPERIMENT, severity, message, share)

    def _late_exposure(self, measure: Measure) -> Finding:
        """An exposure that one variant logs late leaves that variant more events just before it."""
        experiment, name, control = self._experiment, measure.name, self._experiment.control_index
        rows = self._tallies.of("just_before").matching("series_id", measure.series_id)
        counts = np.array([self._tallies.count(rows, rows["detail"] <= span) for span in SPANS])
        p_values = self._tallies.gap_p_values(counts) if len(rows) else np.ones((1, 1))
        span, variant = np.unravel_index(np.argmin(p_values), p_values.shape)
        tests = len(SPANS) * len(experiment.treatments) * len(experiment.measures)
        p_value = min(1, tests * p_values.min())
        if p_value >= LATE_THRESHOLD:
            message = f"Just before exposure, the variants were alike on {name}."
            return Finding("late_exposure", name, "pass", message, p_value=p_value)
        shares = counts[span].sum(axis=0) / np.maximum(self._units, 1)
        message = (
            f"In the {list(SPANS.values())[span]} before their exposure, {shares[variant]:.1%} of "
            f"the units of {experiment.variants[variant]} had {name}, against "
            f"{shares[control]:.1%} of the control's. One of them logs exposure late, so its first "
            "events are not counted. Log it at the same moment in each, or move `time` earlier."
        )
        severity = grade(fails=experiment.decides_on(name), warns=True)
        gap = shares[variant] - shares[control]
        return Finding("late_exposure", name, severity, message, gap, p_value)
