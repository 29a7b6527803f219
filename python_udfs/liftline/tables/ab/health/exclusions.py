"""Checks on the assignment rows that were left out."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from liftline.tables.ab.settings import Experiment
from liftline.tables.findings import WHOLE_EXPERIMENT, Finding, grade
from liftline.tables.frames import Row

SEVERAL_VARIANTS_WARN = 0.01
SEVERAL_VARIANTS_FAIL = 0.10


class UnitCounts:
    """One experiment's rows of `liftline__ab_unit_counts`."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.left_out: dict[str | None, Row] = defaultdict(lambda: defaultdict(int))
        self.left_out.update({row["left_out_for"]: row for row in rows.iter_rows(named=True)})
        included = self.left_out.pop(None, defaultdict(int))
        self.units: int = included["units"]
        self.have_time_of_day: bool = included["with_time_of_day"] > 0


def check(experiment: Experiment, counts: UnitCounts) -> Iterator[Finding]:
    yield _units(experiment, counts.units)
    yield _several_variants(counts.left_out["several_variants"]["units"], counts.units)
    yield _undeclared_variants(counts.left_out["undeclared_variant"])
    yield _null_rows("null_ids", "unit id", counts.left_out["null_id"]["row_count"])
    if experiment.has_time:
        yield _null_rows("null_times", "readable time", counts.left_out["null_time"]["row_count"])


def _units(experiment: Experiment, units: int) -> Finding:
    span = f"from {experiment.start} to {experiment.last_assigned}"
    if units:
        return Finding("units", WHOLE_EXPERIMENT, "pass", f"{units:,} units joined {span}.", units)
    message = (
        f"No unit was assigned {span}. Check the dates, the variants' labels, and that the "
        "assignment table's `experiment` column holds this experiment's name."
    )
    return Finding("units", WHOLE_EXPERIMENT, "fail", message, 0)


def _several_variants(mixed: int, units: int) -> Finding:
    share = mixed / max(mixed + units, 1)
    severity = grade(fails=share >= SEVERAL_VARIANTS_FAIL, warns=share >= SEVERAL_VARIANTS_WARN)
    message = f"{mixed:,} units ({share:.1%}) were seen in several variants and are left out."
    if severity != "pass":
        message += " Check that variants are assigned by the same id as `unit`, and stay fixed."
    return Finding("several_variants", WHOLE_EXPERIMENT, severity, message, share)


def _undeclared_variants(found: Row) -> Finding:
    rows = found["row_count"]
    message = "Every row has a declared variant."
    if rows:
        examples = sorted({repr(found[key]) for key in ("first_label", "last_label") if found[key]})
        labels = ", ".join(examples) + (", …" if found["labels"] > 2 else "") or "null"
        message = (
            f"{rows:,} rows have a variant that is not declared ({labels}) and are left out. "
            "Add it to `variants`, or filter the rows out with `where`."
        )
    return Finding("undeclared_variants", WHOLE_EXPERIMENT, grade(warns=rows > 0), message, rows)


def _null_rows(check_name: str, what: str, rows: int) -> Finding:
    message = f"Every assignment row has a {what}."
    if rows:
        message = (
            f"{rows:,} assignment rows have no {what} and are left out. "
            "Mend the logging, or filter them out with `where`."
        )
    return Finding(check_name, WHOLE_EXPERIMENT, grade(warns=rows > 0), message, rows)
