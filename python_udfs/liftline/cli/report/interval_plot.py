"""Lifts and their intervals on one scale, as a strip per row of a table."""

from dataclasses import dataclass
from statistics import median

import altair as alt
from markupsafe import Markup

from liftline.cli.report.drawing import COLOURS, data, to_svg
from liftline.cli.report.line_charts import LIFT
from liftline.cli.scorecards.card import Estimate, Tone

_WIDTH, _HEIGHT = 300, 28

Domain = tuple[float, float]


@dataclass(frozen=True)
class IntervalPlot:
    axis: Markup
    rows: list[tuple[Estimate, Markup]]


def interval_plot(estimates: list[Estimate], peers: list[Estimate] | None = None) -> IntervalPlot:
    """Plots drawn with the same `peers` share a scale."""
    domain = _domain(peers or estimates)
    rows = [(each, _strip(each, domain) if _is_drawn(each) else Markup()) for each in estimates]
    return IntervalPlot(_axis(domain) if any(map(_is_drawn, estimates)) else Markup(), rows)


def _is_drawn(estimate: Estimate) -> bool:
    return estimate.lift is not None and (estimate.lower, estimate.upper) != (None, None)


def _domain(estimates: list[Estimate]) -> Domain:
    """Holds 0 and every lift. One huge interval runs off the edge rather than squash the rest."""
    drawn = list(filter(_is_drawn, estimates))
    points = [0.0, *(x for e in drawn for x in (e.lift, e.limit) if x is not None)]
    bounds = [x for e in drawn for x in (e.lower, e.upper) if x is not None]
    reach = 5 * median(map(abs, bounds or [0.0]))
    shown = points + [max(-reach, min(reach, bound)) for bound in bounds]
    margin = 0.08 * (max(shown) - min(shown)) or 0.01
    return min(shown) - margin, max(shown) + margin


def _x(field: str, domain: Domain, axis: alt.Axis | None = None) -> alt.X:
    return alt.X(f"{field}:Q", scale=alt.Scale(domain=domain, nice=False), axis=axis)


def _strip(estimate: Estimate, domain: Domain) -> Markup:
    # An open or overlong end is drawn past the edge, where it is cut off square.
    left, right = (2 * domain[0] - domain[1], 2 * domain[1] - domain[0])
    point = {
        "zero": 0,
        "lift": estimate.lift,
        "limit": estimate.limit,
        "lower": left if estimate.lower is None else max(left, estimate.lower),
        "upper": right if estimate.upper is None else min(right, estimate.upper),
    }
    base, colour = data([point]), COLOURS[estimate.tone]
    bar = base.mark_bar(color=colour, size=10, opacity=0.3, cornerRadius=3, clip=True)
    layers = [
        base.mark_rule(color="#8b94a5").encode(_x("zero", domain)),
        bar.encode(_x("lower", domain), x2="upper:Q"),
        base.mark_circle(color=colour, size=100, opacity=1).encode(_x("lift", domain)),
    ]
    if estimate.limit is not None:
        limit = base.mark_rule(color=COLOURS[Tone.BAD], strokeDash=[3, 2], strokeWidth=1.5)
        layers.append(limit.encode(_x("limit", domain)))
    return to_svg(layers, _WIDTH, _HEIGHT, fit=False)


def _axis(domain: Domain) -> Markup:
    axis = alt.Axis(
        title=None, tickCount=4, labelExpr=LIFT, offset=-20, labelFlush=False, labelBound=6
    )
    nothing = data([{"zero": 0}]).mark_point(opacity=0).encode(_x("zero", domain, axis))
    return to_svg([nothing], _WIDTH, 20, fit=False)
