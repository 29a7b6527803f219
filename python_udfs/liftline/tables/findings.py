"""The rows of `liftline__health`, for A/B and geo checks alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from liftline.tables.frames import floats, from_rows, texts

Severity = Literal["pass", "warn", "fail"]

SCHEMA = (
    texts("experiment", "check_name", "subject", "severity")
    | floats("statistic", "p_value")
    | texts("message")
)

# The subject of a check on the experiment as a whole; a key column is never NULL.
WHOLE_EXPERIMENT = "experiment"


@dataclass(frozen=True)
class Finding:
    check_name: str
    subject: str
    severity: Severity
    message: str
    statistic: float | None = None
    p_value: float | None = None


def grade(*, fails: bool = False, warns: bool = False) -> Severity:
    if fails:
        return "fail"
    return "warn" if warns else "pass"


def findings_frame(findings: Iterable[tuple[str, Finding]]) -> pl.DataFrame:
    """A health frame from (experiment, finding) pairs."""
    return from_rows(({"experiment": name} | vars(found) for name, found in findings), SCHEMA)
