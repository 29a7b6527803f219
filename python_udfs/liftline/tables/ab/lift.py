"""`liftline__lift`: the latest look, corrected for multiple tests, with a verdict."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from liftline.stats.ab.corrections import correct
from liftline.stats.ab.intervals import intervals
from liftline.stats.arrays import Floats, undefined_as_nan
from liftline.tables.ab.lift_columns import KEY, LIFT_COLUMNS, contrast_of
from liftline.tables.ab.settings import Experiment, Metric, started_experiments
from liftline.tables.frames import Groups, Row, floats, from_rows, texts

SCHEMA = (
    KEY
    | {"date_day": pl.Date}
    | texts("role", "aggregation", "direction", "inference")
    | LIFT_COLUMNS
    | floats("lift_lower", "lift_upper", "p_value", "p_value_adjusted", "alpha")
    | {"is_significant": pl.Boolean}
    | texts("verdict")
    | floats("guardrail_margin")
    | texts("guardrail_status")
)


def lift(config: pl.DataFrame, lift_daily: pl.DataFrame) -> pl.DataFrame:
    looks = Groups(lift_daily, "experiment")
    return from_rows(
        (
            row
            for experiment in started_experiments(config)
            for row in _latest(experiment, looks[experiment.name])
        ),
        SCHEMA,
    )


def families(experiment: Experiment) -> list[list[tuple[str, str]]]:
    """The (metric, variant) pairs that are corrected together. A guardrail stands alone, and so
    does a variant that was planned to get no units."""
    groups: dict[object, list[tuple[str, str]]] = {}
    for metric in experiment.metrics:
        for variant in experiment.treatments:
            pair = (metric.name, variant)
            is_unplanned = experiment.weights[experiment.variants.index(variant)] == 0
            stands_alone = metric.role == "guardrail" or is_unplanned
            groups.setdefault(pair if stands_alone else metric.role, []).append(pair)
    return list(groups.values())


def _latest(experiment: Experiment, looks: pl.DataFrame) -> Iterator[Row]:
    latest = looks.filter(date_day=experiment.last_look)
    places = {pair: place for place, pair in enumerate(latest["metric", "variant"].iter_rows())}
    metrics = {metric.name: metric for metric in experiment.metrics}
    for family in families(experiment):
        for row in _corrected(experiment, latest[[places[pair] for pair in family]]):
            yield {**row, **_judged(experiment, metrics[row["metric"]], row)}


def _corrected(experiment: Experiment, family: pl.DataFrame) -> Iterator[Row]:
    p_values = family[f"{experiment.inference}_p_value"].to_numpy()
    corrected = correct(p_values, experiment.correction, experiment.alpha)
    shown = intervals(
        contrast_of(family),
        family["expected_events"].to_numpy(),
        experiment.inference_for(family["variant"].to_list()),
        corrected.levels,
    )
    columns = vars(shown) | {"p_value_adjusted": corrected.p_values}
    return family.with_columns(
        *(pl.Series(name, values) for name, values in columns.items()),
        pl.col("effect_lower", "effect_upper").name.prefix("uncorrected_"),
    ).iter_rows(named=True)


def _judged(experiment: Experiment, metric: Metric, row: Row) -> Row:
    good = 1 if metric.direction == "increase" else -1
    is_significant = bool(row["p_value_adjusted"] < experiment.alpha)
    # A fixed-horizon interval is only valid when it is read once, at the end.
    may_judge = experiment.inference == "sequential" or experiment.has_ended

    verdict = "inconclusive"
    if may_judge and is_significant:
        verdict = "improved" if good * row["effect"] > 0 else "worsened"
    guardrail = None
    if metric.guardrail is not None:
        gains = good * _uncorrected_bounds(row, experiment.inference)
        guardrail = _guardrail_status(gains, metric.guardrail) if may_judge else "unknown"
    return {
        "role": metric.role,
        "aggregation": experiment.aggregation(metric),
        "direction": metric.direction,
        "inference": experiment.inference,
        "alpha": experiment.alpha,
        "is_significant": is_significant,
        "verdict": guardrail if metric.role == "guardrail" else verdict,
        "guardrail_margin": metric.guardrail,
        "guardrail_status": guardrail,
    }


@undefined_as_nan
def _uncorrected_bounds(row: Row, inference: str) -> Floats:
    """The lift's bounds; where it has none, the effect's over |μ₀|, which may be infinite."""
    bounds = np.array([row[f"{inference}_lower"], row[f"{inference}_upper"]], dtype=float)
    if np.isfinite(bounds).all():
        return bounds
    effects = np.array([row["uncorrected_effect_lower"], row["uncorrected_effect_upper"]], float)
    return np.asarray(effects / np.abs(np.array(row["control_mean"], dtype=float)))


def _guardrail_status(gains: Floats, margin: float) -> str:
    if (gains > -margin).all():
        return "held"
    return "breached" if (gains < -margin).all() else "unknown"
