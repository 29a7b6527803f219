"""`liftline__geo_lift`: the effect in total, over the test and with its cooldown."""

import math
from collections.abc import Iterator
from typing import Any

from liftline.stats.geo.iroas import iroas
from liftline.stats.geo.readout import Readout, relative_lift
from liftline.tables.frames import Row
from liftline.tables.geo.case import Case
from liftline.tables.geo.intervals import estimate_columns, inference_columns


def lift_rows(case: Case) -> Iterator[Row]:
    yield _row(case, "test", case.phases.count("test"))
    if case.experiment.has_cooldown:
        yield _row(case, "test_and_cooldown", case.split.n_test)


def _row(case: Case, period: str, n_test: int) -> Row:
    row: dict[str, Any] = {"period": period, "n_pre": case.split.n_pre, "n_test": n_test}
    experiment = case.experiment
    final_day = experiment.end_day if period == "test" else experiment.final_day
    row |= {"has_ended": experiment.last_day >= final_day, "status": case.status}
    row |= {"direction": case.metric.direction, "alpha": experiment.alpha}
    if case.has_line:
        fit = case.split.fit
        row |= {name: float(getattr(fit, name)) for name in ("intercept", "slope", "sigma")}
    if case.readout and n_test:
        row |= _estimates(case, case.readout, n_test - 1)
    elif case.status == "ok":
        has_gaps = (case.panel.missing >= experiment.start_day).any()
        row["status"] = "no_data" if has_gaps else "too_few_periods"
    return row


def _estimates(case: Case, readout: Readout, span: int) -> Row:
    effect, lift = readout.effects.effect[span], relative_lift(readout, span)
    returns = vars(iroas(readout, case.cost_readout, span)) if case.cost_readout else {}
    points = {
        "effect": effect,
        "observed": readout.observed[span],
        "counterfactual": readout.observed[span] - effect,
        "lift": lift.lift,
        "incremental_cost": returns.get("incremental_cost"),
        "iroas": returns.get("iroas"),
    }
    if case.status != "ok":
        return points
    p_value = readout.headline.p_value[span]
    return {
        **points,
        **vars(lift),
        **returns,
        **estimate_columns(readout, span, "effect"),
        **inference_columns(readout, span),
        "placebos": readout.placebos,
        "p_value": p_value,
        "is_significant": bool(p_value <= case.level.alpha),
        "status": "baseline_near_zero" if math.isnan(lift.lift_lower) else "ok",
    }
