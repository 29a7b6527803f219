"""The scorecard of an A/B test."""

from dataclasses import replace

from liftline.cli.results.tables import Row, Tables
from liftline.cli.scorecards import estimates, formats
from liftline.cli.scorecards.card import (
    HELD,
    INVALID,
    UNRELIABLE,
    Badge,
    Estimate,
    Kind,
    Outcome,
    Scorecard,
    Tone,
)
from liftline.cli.scorecards.health import health_checks

KEEP_RUNNING = Badge("Keep running")
_DECISIONS = {
    "ship": Badge("Ship", Tone.GOOD),
    "stop": Badge("Stop", Tone.BAD),
    "keep_running": KEEP_RUNNING,
    "inconclusive": Badge("Inconclusive"),
    "invalid": INVALID,
}
_VERDICTS = {
    "improved": estimates.IMPROVED,
    "worsened": estimates.WORSENED,
    "held": HELD,
    "breached": Badge("Breached", Tone.BAD),
    "unknown": Badge("Not yet known"),
}
_ROLES = ["primary", "guardrail", "secondary"]


def ab_scorecard(tables: Tables, name: str) -> Scorecard:
    lifts = latest_lifts(tables, name)
    decisions = {row["variant"]: row for row in tables.rows("decisions", experiment=name)}
    outcomes = [
        _outcome(variant, decisions.get(variant), [r for r in lifts if r["variant"] == variant])
        for variant in sorted({row["variant"] for row in lifts} | decisions.keys())
    ]
    summary = _summary(tables, name, lifts)
    return Scorecard(name, Kind.AB, summary, outcomes, checks=health_checks(tables, name))


def latest_lifts(tables: Tables, name: str) -> list[Row]:
    """Primary metrics first."""
    rows = tables.rows("lift", "metric", "variant", experiment=name)
    return sorted(rows, key=lambda row: _ROLES.index(row["role"]))


def withheld_verdict(decision: Badge, inference: str) -> Badge | None:
    """What to show in place of every verdict, when none may be given."""
    if decision == INVALID:
        return UNRELIABLE
    return estimates.TOO_EARLY if (decision, inference) == (KEEP_RUNNING, "fixed") else None


def comparison_estimate(row: Row, label: str, badge: Badge, bounds: str) -> Estimate:
    """`bounds` is the prefix of the interval's two columns."""
    lower, upper = row[f"{bounds}_lower"], row[f"{bounds}_upper"]
    headline, interval = estimates.headline_and_interval(row, lower, upper)
    show = formats.rate if row["aggregation"] == "conversion" else formats.number
    means = " → ".join(show(row[arm]) for arm in ("control_mean", "variant_mean"))
    return Estimate(label, "", badge, row["lift"], lower, upper, headline, interval, means)


def _summary(tables: Tables, name: str, lifts: list[Row]) -> str:
    if not lifts:
        return "No results yet"
    # A windowed metric counts fewer units than the others, so take the largest count.
    arms = {row["variant"] for row in lifts}
    units = max(row["control_units"] or 0 for row in lifts) + sum(
        max(row["variant_units"] or 0 for row in lifts if row["variant"] == arm) for arm in arms
    )
    looks = tables.rows("lift_daily", experiment=name, metric=lifts[0]["metric"]) or lifts
    dates = formats.days(min(row["date_day"] for row in looks), lifts[0]["date_day"])
    return f"{dates} · {formats.plural(units, 'unit')}"


def _outcome(variant: str, decision: Row | None, lifts: list[Row]) -> Outcome:
    badge = _DECISIONS[decision["decision"]] if decision else Badge("No decision")
    reason = decision["reason"] if decision else "Run `dbt build` to get one."
    if not lifts:
        return Outcome(variant, variant, badge, reason)
    title = f"{variant} against {lifts[0]['control']}"
    shown = [metric_estimate(row, badge) for row in lifts]
    return Outcome(variant, title, badge, reason, shown, estimates.interval_name(lifts[0]["alpha"]))


def metric_estimate(row: Row, decision: Badge) -> Estimate:
    verdict = _VERDICTS.get(row["verdict"]) or estimates.undecided(row)
    badge = withheld_verdict(decision, row["inference"]) or verdict
    estimate = comparison_estimate(row, row["metric"], badge, "lift")
    details = [] if row["role"] == "guardrail" else [row["role"]]
    limit = None
    if row["guardrail_margin"] is not None:
        limit = row["guardrail_margin"] * (-1 if row["direction"] == "increase" else 1)
        state = "" if row["role"] == "guardrail" else f" {row['guardrail_status']}"
        details.append(f"guardrail{state} at {formats.lift(limit)}")
    if row["direction"] == "decrease":
        details.append("lower is better")
    is_primary = row["role"] == "primary"
    return replace(estimate, detail=", ".join(details), limit=limit, is_primary=is_primary)
