"""Charts of a value over time, or against another value."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import altair as alt
from markupsafe import Markup

from liftline.cli.report.drawing import INK, data, to_svg

_WIDTH, _HEIGHT = 400, 210
# Vega expressions for an axis's labels.
LIFT = "datum.value ? format(datum.value, '+,.4~%') : '0'"
PERCENT = "format(datum.value, ',.4~%')"
AMOUNT = (
    "abs(datum.value) < 1000 ? format(datum.value, ',~r') "
    ": replace(format(datum.value, '~s'), 'G', 'B')"
)


class BandPoint(NamedTuple):
    day: date
    value: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Line:
    label: str
    colour: str
    points: Sequence[tuple[Any, float | None]]
    dash: tuple[int, ...] = (1, 0)


def band_chart(
    points: list[BandPoint],
    colour: str,
    labels: str,
    *,
    marks: Sequence[date] = (),
    scale_from: int = 0,
) -> Markup:
    """A line in its band. The scale fits the points from `scale_from` on; others may be cut off."""
    shown = [x for point in points[scale_from:] for x in point[1:] if x is not None] or [
        point.value for point in points if point.value is not None
    ]
    low, high = min(0, *shown), max(0, *shown)
    margin = 0.08 * (high - low) or 0.01
    low, high = low - margin, high + margin
    base = data(_band_row(point, low, high) for point in points)
    x = _time_axis([point.day for point in points])
    scale, axis = alt.Scale(domain=(low, high), nice=False), _value_axis(labels)
    lower, value = (alt.Y(f"{name}:Q", scale=scale, axis=axis) for name in ("lower", "value"))
    band = base.mark_area if len(points) > 1 else partial(base.mark_rule, strokeWidth=12)
    layers = [
        band(color=colour, opacity=0.18, clip=True).encode(x, lower, y2="upper:Q"),
        data([{"value": 0}]).mark_rule(color="#8b94a5").encode(value),
        *_day_marks(marks, x),
        base.mark_line(color=colour, strokeWidth=2, clip=True).encode(x, value),
        data([_band_row(points[-1], low, high)])
        .mark_circle(color=colour, size=45, opacity=1)
        .encode(x, value),
    ]
    return to_svg(layers, _WIDTH, _HEIGHT)


def time_chart(lines: list[Line], marks: Sequence[date]) -> Markup:
    x = _time_axis([day for day, _ in lines[0].points])
    y = alt.Y("y:Q", scale=alt.Scale(zero=False), axis=_value_axis(AMOUNT))
    layers = [
        data({"day": day.isoformat(), "y": value} for day, value in line.points)
        .mark_line(color=line.colour, strokeWidth=1.5, strokeDash=line.dash)
        .encode(x, y)
        for line in lines
    ]
    return to_svg([*_day_marks(marks, x), *layers], _WIDTH, _HEIGHT)


def curve_chart(lines: list[Line], x_title: str, x_labels: str, y_labels: str) -> Markup:
    ticks = sorted({x for line in lines for x, _ in line.points})
    axis = alt.Axis(title=x_title, labelExpr=x_labels, values=ticks, labelFlush=False)
    x = alt.X("x:Q", scale=alt.Scale(zero=False, nice=False, padding=18), axis=axis)
    y = alt.Y("y:Q", axis=_value_axis(y_labels))
    layers = []
    for line in lines:
        base = data({"x": at, "y": value} for at, value in line.points).encode(x, y)
        layers.append(base.mark_line(color=line.colour, strokeWidth=2, strokeDash=line.dash))
        layers.append(base.mark_circle(color=line.colour, size=36, opacity=1))
    return to_svg(layers, _WIDTH, _HEIGHT)


def _band_row(point: BandPoint, low: float, high: float) -> dict[str, Any]:
    """A one-sided interval fills the chart on its open side."""
    row = point._asdict() | {"day": point.day.isoformat()}
    if point.lower is None and point.upper is None:
        return row
    lower = low if point.lower is None else point.lower
    return row | {"lower": lower, "upper": high if point.upper is None else point.upper}


def _time_axis(days: list[date]) -> alt.X:
    """Ticks fall on days of the data, in UTC so that no zone can shift them."""
    every = max(1, -(-(len(days) - 1) // 4))
    ticks = [alt.DateTime(year=d.year, month=d.month, date=d.day, utc=True) for d in days[::every]]
    form = "%b %Y" if (days[-1] - days[0]).days > 330 else "%-d %b"
    axis = alt.Axis(title=None, format=form, values=ticks)
    return alt.X("day:T", scale=alt.Scale(type="utc"), axis=axis)


def _value_axis(labels: str) -> alt.Axis:
    return alt.Axis(title=None, tickCount=5, labelExpr=labels)


def _day_marks(days: Sequence[date], x: alt.X) -> list[alt.Chart]:
    rules = data({"day": day.isoformat()} for day in days)
    return [rules.mark_rule(color=INK, strokeDash=[2, 3], opacity=0.6).encode(x)] if days else []
