"""Checks on which periods and cells a panel has."""

from collections.abc import Iterator

import numpy as np

from liftline.stats.arrays import Floats
from liftline.stats.geo.diagnostics import NOISY_CORRELATION, correlations_with_rest
from liftline.stats.geo.tbr import MIN_PRE_PERIODS
from liftline.tables.findings import Finding, grade
from liftline.tables.geo.health.wording import counted, dates, listing, names
from liftline.tables.geo.panel import Panel
from liftline.tables.geo.settings import Study

MISSING_TEST_FAIL = 0.25
SHORT_PRE_PERIOD = 12


def check_coverage(subject: str, study: Study, panel: Panel) -> Iterator[Finding]:
    yield _pre_period(subject, study, panel)
    yield _missing_periods(subject, study, panel)
    yield _missing_cells(subject, panel)


def check_weeks(subject: str, panel: Panel, cut_ends: list[str]) -> Finding:
    """`cut_ends` are the settings that fall inside a week, and so cost test days for good."""
    message = "Every week is whole."
    if panel.partial.size:
        message = f"Left out the incomplete weeks from {dates(panel.partial)}."
    if cut_ends:
        message = (
            f"{' and '.join(cut_ends)} must fall on the last day of a week counted from `start`, "
            "or that week's days are missing from the period's total. "
        ) + (message if panel.partial.size else "That week counts as cooldown.")
    severity = grade(warns=bool(cut_ends))
    return Finding("incomplete_weeks", subject, severity, message, panel.partial.size)


def check_noisy_geos(subject: str, geos: list[str], pre: Floats) -> Finding:
    noisy = [geos[i] for i in np.flatnonzero(correlations_with_rest(pre) < NOISY_CORRELATION)]
    message = "Every geo moves with the others."
    if noisy:
        message = (
            f"{counted(len(noisy), 'geo')} had a correlation under {NOISY_CORRELATION} with the "
            f"rest: {names(noisy)}. None was dropped. Listing them in `exclude` before a test may "
            "narrow its interval."
        )
    return Finding("noisy_geos", subject, grade(warns=bool(noisy)), message, len(noisy))


def _pre_period(subject: str, study: Study, panel: Panel) -> Finding:
    n_pre = int((panel.starts < study.start_day).sum())
    is_over = study.last_day >= study.start_day - 1
    message = f"The pre-period has {counted(n_pre, 'usable period')}."
    if n_pre < SHORT_PRE_PERIOD:
        message += (
            f" A fit needs {MIN_PRE_PERIODS}, and is unreliable under {SHORT_PRE_PERIOD}. Set an "
            "earlier `pre_start`, or load more history."
        )
    severity = grade(fails=is_over and n_pre < MIN_PRE_PERIODS, warns=n_pre < SHORT_PRE_PERIOD)
    return Finding("pre_period", subject, severity, message, n_pre)


def _missing_periods(subject: str, study: Study, panel: Panel) -> Finding:
    missing = panel.missing
    if not missing.size:
        return Finding("missing_periods", subject, "pass", "No period lacks its rows.", 0)
    lost, kept = (missing >= study.start_day).sum(), (panel.starts >= study.start_day).sum()
    message = (
        f"Left out {counted(missing.size, 'period')} in which a whole group lacks rows: "
        f"{dates(missing)}. "
        + (f"The effect omits {counted(lost, 'period')} after `start`. " if lost else "")
        + "Load the rows; where the true value is 0, add rows that say so."
    )
    severity = grade(fails=bool(lost > MISSING_TEST_FAIL * (lost + kept)), warns=True)
    return Finding("missing_periods", subject, severity, message, missing.size)


def _missing_cells(subject: str, panel: Panel) -> Finding:
    """A day counts only if some geo has rows on it, so weekly data lacks nothing."""
    has_rows = panel.daily_rows > 0
    gaps = (has_rows.any(axis=0) & ~has_rows).sum(axis=(1, 2))
    if not gaps.any():
        return Finding("missing_cells", subject, "pass", "Every geo has rows throughout.", 0)
    worst = np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps)]
    message = (
        f"Read {counted(gaps.sum(), 'geo-day')} with no row as 0: "
        f"{listing(f'`{panel.geos[i]}` ({gaps[i]})' for i in worst)}. If a geo opened, closed or "
        "stopped reporting, that reads as an effect: list it in `exclude`."
    )
    return Finding("missing_cells", subject, "warn", message, float(gaps.sum()))
