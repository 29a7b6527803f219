"""Checks that rows arrived on every day, and in every variant."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from liftline.stats.arrays import Floats
from liftline.tables.ab.settings import Experiment, Metric
from liftline.tables.findings import Finding, grade

# Fewer rows than this can all miss a day, or all fall on midnight, by chance.
TELLING_ROWS = 20
WEEK = 7
DAYS_NAMED = 5
# The chance of a variant's silence: throughout, and from some day on, which has many more tries.
NEVER_BY_CHANCE = 1e-3
STOPPED_BY_CHANCE = 1e-8


def check_days(
    experiment: Experiment,
    subject: str,
    what: str,
    daily_rows: Floats,
    last_day: date,
    *,
    units: Floats | None = None,
) -> Iterator[Finding]:
    """`units` is how many had joined by each day, if the rows are theirs alone."""
    yield _stale(experiment, subject, what, daily_rows, last_day)
    sizes = np.ones_like(daily_rows) if units is None else np.maximum(units, 1)
    days = (last_day - timedelta(len(daily_rows) - 1 - place) for place in _gaps(daily_rows, sizes))
    yield _missing_days(subject, what, [str(day) for day in days if day >= experiment.start])


def _stale(
    experiment: Experiment, subject: str, what: str, daily_rows: Floats, last_day: date
) -> Finding:
    """Data has stopped when the silence at its end is longer than any before, and not by chance."""
    active = np.flatnonzero(daily_rows)
    if not active.size:
        return Finding("stale_data", subject, "pass", f"{what} have not begun, so cannot stop.")
    silence = len(daily_rows) - 1 - int(active[-1])
    longest_pause = np.diff(active).max(initial=1) - 1
    usual_rows = np.median(daily_rows[active[0] : active[-1] + 1][-WEEK:])
    # A table that was filled on a single day has no rhythm to break.
    has_stopped = bool(
        active.size > 1 and silence > longest_pause and silence * usual_rows >= TELLING_ROWS
    )
    arrived = "last arrived on" if silence else "kept arriving through"
    message = f"{what} {arrived} {last_day - timedelta(silence)}."
    if has_stopped:
        fix = "end the experiment on" if experiment.has_ended else "set `liftline_as_of` to"
        message += (
            f" They were due through {last_day}. Load the missing rows, or {fix} the "
            "last complete day."
        )
    return Finding("stale_data", subject, grade(warns=has_stopped), message, silence)


def _gaps(daily_rows: Floats, sizes: Floats) -> Iterator[int]:
    """Empty days between busy ones, unless that day of the week is usually quiet."""
    active = np.flatnonzero(daily_rows)
    span = slice(active[0], active[-1] + 1) if active.size else slice(0, 0)
    rows, sizes = daily_rows[span], sizes[span]
    for place in np.flatnonzero(rows == 0).tolist():
        # Later days have more units, and so more rows than this one should.
        scaled = rows * np.minimum(sizes[place] / sizes, 1)
        same_weekday = np.delete(scaled[place % WEEK :: WEEK], place // WEEK)
        nearby = np.delete(scaled, place)[max(place - WEEK, 0) : place + WEEK]
        if min(np.median(days) for days in (nearby, same_weekday) if days.size) >= TELLING_ROWS:
            yield int(active[0]) + place


def _missing_days(subject: str, what: str, missing: list[str]) -> Finding:
    message = f"{what} have no unusual empty day."
    if missing:
        days = ", ".join(missing[:DAYS_NAMED]) + (", …" if len(missing) > DAYS_NAMED else "")
        message = f"{what} are missing on {days}, between busy days. Load them, if there were any."
    return Finding("missing_days", subject, grade(warns=bool(missing)), message, len(missing))


def silent_variant(
    experiment: Experiment, metric: Metric, units: Floats, nonzero: Floats, active: Floats
) -> Finding:
    """A variant with no events while others have many. Arrays are running counts by variant."""
    name = metric.name
    control, silent = experiment.control_index, {}
    for arm in np.flatnonzero(units[:, -1]).tolist():
        # Against the control alone, or a flood in one variant would make the others look silent.
        arms = [arm, control] if arm != control else np.roll(range(len(units)), -arm).tolist()
        since = _silent_since(units[arms, -1], nonzero[arms, -1], active[arms])
        if since is not None:
            silent[arm] = since
    if not silent:
        return Finding("silent_variant", name, "pass", f"No variant is silent on {name}.")
    # Silence that looks like harm stops the variant, which is right whatever its cause.
    flattering = [arm for arm in silent if (arm == control) == (metric.direction == "increase")]
    arm = (flattering or list(silent))[0]
    when = f" from {experiment.looks[silent[arm]]} on" if silent[arm] else ""
    message = (
        f"{experiment.variants[arm]} has no {name} at all{when}, while other variants have. Check "
        "that it logs these events. If it truly cannot have any, decide on another metric."
    )
    is_misleading = bool(flattering) and metric.role != "secondary"
    return Finding("silent_variant", name, grade(fails=is_misleading, warns=True), message)


def _silent_since(units: Floats, nonzero: Floats, active: Floats) -> int | None:
    """The place of the day that the first arm fell silent, if the others rule out chance."""
    own, others = active[0], active.sum(axis=0) - active[0]
    if not own[-1]:
        chance = (1 - units[0] / units.sum()) ** (nonzero.sum() - nonzero[0])
        return 0 if chance < NEVER_BY_CHANCE else None
    last = int(np.argmax(own == own[-1]))
    share = min(own[last] / (own[last] + others[last]), units[0] / units.sum())
    events = min(others[-1] - others[last], nonzero.sum() - nonzero[0])
    return last + 1 if (1 - share) ** events < STOPPED_BY_CHANCE else None
