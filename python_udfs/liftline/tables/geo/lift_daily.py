"""`liftline__geo_lift_daily`: observed against counterfactual, period by period."""

from collections.abc import Iterator
from typing import Any

from liftline.stats.geo.readout import Readout
from liftline.tables.frames import Row
from liftline.tables.geo.case import Case
from liftline.tables.geo.intervals import estimate_columns, inference_columns
from liftline.tables.geo.settings import to_date


def daily_rows(case: Case) -> Iterator[Row]:
    if case.status == "infeasible":
        return
    split = case.split
    counterfactual = split.fit.predict(split.x) if case.has_line else None
    for index, (start, phase) in enumerate(zip(case.panel.starts, case.phases, strict=True)):
        row: dict[str, Any] = {"date_day": to_date(start), "period": phase, "status": case.status}
        row |= {"observed": split.y[index], "control_total": split.x[index]}
        if counterfactual is not None:
            row["counterfactual"] = counterfactual[index]
            row["effect"] = split.y[index] - counterfactual[index]
        if case.readout and phase != "pre":
            row |= _since_start(case, case.readout, index - split.n_pre)
        yield row


def _since_start(case: Case, readout: Readout, span: int) -> Row:
    alone = case.split.n_test + span
    effects = {
        "cumulative_effect": readout.effects.effect[span],
        "effect": readout.effects.effect[alone],
    }
    if case.status != "ok":
        return effects
    return {
        **effects,
        **estimate_columns(readout, alone, "effect"),
        "effect_cihw": readout.classic.half_width[alone],
        **estimate_columns(readout, span, "cumulative"),
        **inference_columns(readout, span),
    }
