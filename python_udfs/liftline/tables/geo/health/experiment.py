"""The checks on one metric of a geo experiment, as far as its data allows them."""

from collections.abc import Iterator

from liftline.stats.geo.placebos import count_placebos
from liftline.tables.findings import Finding
from liftline.tables.geo.case import Case
from liftline.tables.geo.health.coverage import check_coverage, check_noisy_geos, check_weeks
from liftline.tables.geo.health.fit import check_fit, check_placebos, check_variance
from liftline.tables.geo.health.rows import check_geo_names, check_rows
from liftline.tables.geo.health.spend import check_spend
from liftline.tables.geo.health.wording import counted, names
from liftline.tables.geo.settings import Experiment, to_date


def check_case(case: Case) -> Iterator[Finding]:
    yield from _check_inputs(case)
    if case.status in ("infeasible", "no_data"):
        return
    subject, experiment, split = case.metric.name, case.experiment, case.split
    yield from check_coverage(subject, experiment, case.panel)
    if experiment.period_days > 1:
        yield check_weeks(subject, case.panel, _cut_ends(experiment))
    if case.status == "too_few_periods":
        return
    yield check_variance(case)
    if case.status == "ok":
        yield from check_fit(case)
        yield check_noisy_geos(subject, case.panel.geos, split.pre)
        expected = int(count_placebos(split.n_treated, split.n_control))
        placebos = case.readout.placebos if case.readout else expected
        yield check_placebos(subject, placebos, experiment.alpha)
        yield from check_spend(case)


def _check_inputs(case: Case) -> Iterator[Finding]:
    experiment, cost = case.experiment, case.experiment.cost
    yield from check_rows(case.metric, case.cells)
    # The cost is shared, so only the first metric reports on its rows.
    is_first = case.metric == experiment.metrics[0]
    if is_first and cost and case.cost_cells and cost not in experiment.metrics:
        yield from check_rows(cost, case.cost_cells)
    if case.cells.metric_geos <= experiment.max_geos:
        yield _groups(case)
        if geos := case.cells.geos():
            yield from check_geo_names(case.metric.name, case.lists, geos)


def _groups(case: Case) -> Finding:
    subject, experiment, (treated, control) = case.metric.name, case.experiment, case.groups
    if case.in_both_groups:
        message = (
            f"Both `treatment` and `control` hold {names(sorted(case.in_both_groups))}. Put each "
            "geo in one group only."
        )
        return Finding("groups", subject, "fail", message)
    if experiment.last_day < experiment.first_day:
        message = (
            f"The pre-period begins on {to_date(experiment.first_day)}, so there is nothing to "
            "read yet. For MDEs now, set an earlier `pre_start`."
        )
        return Finding("groups", subject, "warn", message)
    message = f"{counted(len(treated), 'treated geo')} and {counted(len(control), 'control geo')}"
    if treated and control:
        return Finding("groups", subject, "pass", f"{message} have data.")
    message += (
        f" have data from {to_date(experiment.first_day)} through {to_date(experiment.last_day)}."
        " Each group needs one: check the lists, `pre_start` and the metric's `geo` and `where`."
    )
    return Finding("groups", subject, "fail", message)


def _cut_ends(experiment: Experiment) -> list[str]:
    ends = {experiment.final_day: "`cooldown_end`", experiment.end_day: "`end`"}
    return [
        ends[day]
        for day in sorted(ends)
        if (day + 1 - experiment.start_day) % experiment.period_days
    ]
