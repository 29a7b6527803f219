"""The scorecard of a geo test."""

from liftline.cli.results.tables import Row, Tables, grouped
from liftline.cli.scorecards import estimates, formats
from liftline.cli.scorecards.card import (
    INVALID,
    UNRELIABLE,
    Badge,
    Estimate,
    Fact,
    Grid,
    Kind,
    Outcome,
    Scorecard,
)
from liftline.cli.scorecards.health import health_checks

_PERIODS = {"test": "During the test", "test_and_cooldown": "With the cooldown"}


def geo_scorecard(tables: Tables, name: str) -> Scorecard:
    checks = health_checks(tables, name)
    lifts = tables.rows("geo_lift", "metric", "period", experiment=name)
    failed = {row["subject"] for row in tables.rows("health", experiment=name, severity="fail")}
    metrics = {row["metric"] for row in lifts}
    # A failure that is about another metric does not touch this one.
    outcomes = [
        _outcome(rows, is_valid=not failed - (metrics - {rows[0]["metric"]}))
        for rows in grouped(lifts, "metric")
    ]
    # Before the test starts, what it can detect is all there is to show.
    grids = (
        []
        if outcomes
        else [_detectable(tables.rows("geo_mde", "metric", "n_test", experiment=name))]
    )
    return Scorecard(name, Kind.GEO, _summary(tables, name, lifts), outcomes, grids, checks)


def detectable_lift(row: Row) -> float | None:
    """The calibrated MDE where there is one, as for the headline intervals."""
    percent = row["calibrated_mde_percent"] or row["mde_percent"]
    return None if percent is None else percent / 100


def length(row: Row) -> str:
    return formats.plural(row["n_test"], row["grain"])


def _summary(tables: Tables, name: str, lifts: list[Row]) -> str:
    if not lifts:
        return "Not started"
    days = [
        row["date_day"] for row in tables.rows("geo_lift_daily", experiment=name, period="test")
    ]
    if not days:
        return "No results yet"
    test = max((row for row in lifts if row["period"] == "test"), key=lambda row: row["n_test"])
    running = "" if test["has_ended"] else " so far"
    history = formats.plural(test["n_pre"], test["grain"])
    return f"{length(test)}{running} from {formats.day(min(days))} · {history} of history"


def _outcome(rows: list[Row], is_valid: bool) -> Outcome:
    test = rows[0]
    name = estimates.interval_name(test["alpha"])
    shown = [_estimate(row, is_valid) for row in rows if row["effect"] is not None]
    if not is_valid:
        reason = "A health check failed, so this result cannot be trusted."
        return Outcome(test["metric"], test["metric"], INVALID, reason, shown, name)
    facts = [fact for row in rows for fact in _facts(row)]
    return Outcome(test["metric"], test["metric"], _badge(test), _reason(test), shown, name, facts)


def _is_one_sided(row: Row) -> bool:
    return (row["effect_lower"] is None) != (row["effect_upper"] is None)


def _badge(row: Row) -> Badge:
    """The interval holds for one reading, at the end, so a running test is not judged."""
    if row["p_value"] is not None and not row["has_ended"]:
        return estimates.TOO_EARLY
    if row["is_significant"]:
        return estimates.judged(row["effect"], row["direction"])
    return Badge("No clear gain") if _is_one_sided(row) else estimates.undecided(row)


def _reason(row: Row) -> str:
    if row["p_value"] is None:
        return "There is no estimate to judge yet. The health checks say why."
    side = "above" if row["effect"] > 0 else "below"
    gap = (
        f"In the treated markets, {row['metric']} was {formats.number(abs(row['effect']))} {side} "
        "what the control markets predict"
    )
    if not row["has_ended"]:
        return f"{gap}. Judge it once the test has ended."
    if row["is_significant"]:
        return f"{gap}, more than chance would explain."
    if _is_one_sided(row):
        return f"{gap}. This test looks only for a clear {row['direction']}, and found none."
    return f"{gap}. The test cannot tell that from chance."


def _estimate(row: Row, is_valid: bool) -> Estimate:
    lower, upper = row["lift_lower"], row["lift_upper"]
    details = [length(row), *(["lower is better"] if row["direction"] == "decrease" else [])]
    return Estimate(
        _PERIODS[row["period"]],
        ", ".join(details),
        _badge(row) if is_valid else UNRELIABLE,
        row["lift"],
        lower,
        upper,
        *estimates.headline_and_interval(row, lower, upper),
        comparison=f"{formats.number(row['counterfactual'])} → {formats.number(row['observed'])}",
        is_primary=row["period"] == "test",
    )


def _facts(row: Row) -> list[Fact]:
    returns = formats.interval(row["iroas_lower"], row["iroas_upper"], formats.number)
    if row["period"] != "test":
        with_cooldown = Fact("iROAS with cooldown", formats.number(row["iroas"]), returns)
        return [] if row["iroas"] is None else [with_cooldown]
    facts = []
    if row["effect"] is not None:
        effects = formats.interval(row["effect_lower"], row["effect_upper"], formats.change)
        facts.append(Fact("Total effect", formats.change(row["effect"]), effects))
    if row["iroas"] is not None:
        facts.append(Fact("Change in spend", formats.change(row["incremental_cost"])))
        facts.append(Fact("Return on spend (iROAS)", formats.number(row["iroas"]), returns))
    return facts


def _detectable(rows: list[Row]) -> Grid:
    cells = [
        [
            row["metric"],
            length(row),
            formats.percent(detectable_lift(row))
            if row["status"] == "ok"
            else formats.status(row["status"]),
            formats.number(row["calibrated_mde"] or row["mde"]),
            formats.number(row["budget"]),
        ]
        for row in rows
    ]
    headings = ["Metric", "Length", "Smallest lift", "Smallest effect", "Budget"]
    return Grid("What this test can detect", headings, cells).without_empty_columns()
