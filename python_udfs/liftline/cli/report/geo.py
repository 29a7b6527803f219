"""The exhibits of a geo test and of a market selection."""

from datetime import date

from liftline.cli.report.drawing import COLOURS, INK
from liftline.cli.report.exhibits import Exhibit, Figure
from liftline.cli.report.line_charts import (
    AMOUNT,
    PERCENT,
    BandPoint,
    Line,
    band_chart,
    curve_chart,
    time_chart,
)
from liftline.cli.results.tables import Row, Tables, grouped
from liftline.cli.scorecards import formats
from liftline.cli.scorecards.card import Grid, Scorecard, Tone
from liftline.cli.scorecards.designs import markets
from liftline.cli.scorecards.geo import detectable_lift, length


def geo_exhibits(tables: Tables, card: Scorecard) -> list[Exhibit]:
    outcomes = {outcome.subject: outcome for outcome in card.outcomes}
    exhibits = []
    for mdes in grouped(tables.rows("geo_mde", "metric", "n_test", experiment=card.name), "metric"):
        metric, grain = mdes[0]["metric"], mdes[0]["grain"]
        days = tables.rows("geo_lift_daily", "date_day", experiment=card.name, metric=metric)
        outcome = outcomes.get(metric)
        figures = []
        if outcome and outcome.estimates and days:
            colour = COLOURS[outcome.estimates[0].tone]
            figures = [_against_prediction(days, colour), *_effects(days, colour, grain)]
        caption = _caption(days, outcome.interval_name) if outcome and figures else ""
        if figures and len(mdes) == 1 and (size := detectable_lift(mdes[0])):
            caption += (
                f" In {length(mdes[0])}, the test can detect a lift of {formats.percent(size)}."
            )
        exhibits.append(
            Exhibit(f"{metric} in the treated markets", caption, figures + _by_length(mdes))
        )
    return exhibits


def design_exhibits(tables: Tables, card: Scorecard) -> list[Exhibit]:
    best = tables.rows("geo_designs", "design_rank", design=card.name)[0]
    treated = [
        [
            row["geo"],
            *map(formats.percent, (row["share"], row["budget_share"])),
            formats.number(row["budget"]),
        ]
        for row in markets(tables, best, "treatment")
    ]
    if not treated:
        return []
    controls = ", ".join(row["geo"] for row in markets(tables, best, "control"))
    grid = Grid("", ["Treat", "Share of volume", "Share of budget", "Budget"], treated)
    caption = f"Keep these as controls: {controls}."
    return [Exhibit("The best design", caption, grids=[grid.without_empty_columns()])]


def _caption(days: list[Row], interval_name: str) -> str:
    phases = " and the ".join(dict.fromkeys(r["period"] for r in days if r["period"] != "pre"))
    return f"Dotted lines mark the start of the {phases}. Each band is a {interval_name}."


def _phase_starts(days: list[Row]) -> list[date]:
    return [rows[0]["date_day"] for rows in grouped(days, "period") if rows[0]["period"] != "pre"]


def _against_prediction(days: list[Row], colour: str) -> Figure:
    # Enough history to show the fit, but not so much that the test is a sliver.
    tested = sum(row["period"] != "pre" for row in days)
    recent = days[-(tested + max(tested, 14)) :]
    predicted, observed = (
        [(row["date_day"], row[column]) for row in recent]
        for column in ("counterfactual", "observed")
    )
    lines = [
        Line("Observed", colour, observed),
        Line("Expected without treatment", INK, predicted, (4, 2)),
    ]
    note = "The control markets give the expectation"
    return Figure("Observed against expected", note, time_chart(lines, _phase_starts(days)), lines)


def _effects(days: list[Row], colour: str, grain: str) -> list[Figure]:
    tested = [row for row in days if row["period"] != "pre" and row["effect"] is not None]
    charts = (
        (f"Effect each {grain}", "Observed less expected", "effect", "effect"),
        ("Effect added up", "Since the test began", "cumulative_effect", "cumulative"),
    )
    figures = []
    for title, note, value, bounds in charts:
        points = [
            BandPoint(row["date_day"], row[value], row[f"{bounds}_lower"], row[f"{bounds}_upper"])
            for row in tested
        ]
        figures.append(
            Figure(title, note, band_chart(points, colour, AMOUNT, marks=_phase_starts(days)))
        )
    return figures


def _by_length(mdes: list[Row]) -> list[Figure]:
    known = [row for row in mdes if detectable_lift(row) is not None]
    if len(known) < 2:
        return []
    line = Line("", COLOURS[Tone.NEUTRAL], [(row["n_test"], detectable_lift(row)) for row in known])
    ends = (f"{formats.percent(detectable_lift(r))} in {length(r)}" for r in (known[0], known[-1]))
    svg = curve_chart([line], f"Length of the test, in {known[0]['grain']}s", AMOUNT, PERCENT)
    return [Figure("Smallest lift that a test can detect", "; ".join(ends), svg)]
