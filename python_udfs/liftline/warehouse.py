"""Internal. The only code that knows an engine's frame type."""

from collections.abc import Callable
from typing import Any

import polars as pl
import polars.selectors as cs


def compute(session: Any, build: Callable[..., pl.DataFrame], *relations: Any) -> Any:
    """Call `build` on the relations as polars frames; return its result as dbt wants it."""
    if _is_spark(session):
        return to_spark(session, build(*(pl.DataFrame(frame.toArrow()) for frame in relations)))
    return build(*(pl.DataFrame(relation.to_arrow_table()) for relation in relations))


def _is_spark(session: Any) -> bool:
    return type(session).__module__.startswith("pyspark.")


def to_spark(session: Any, frame: pl.DataFrame) -> Any:
    signed = frame.cast({cs.unsigned_integer(): pl.Int64})  # Spark has no unsigned types
    return session.createDataFrame(signed.to_arrow(compat_level=pl.CompatLevel.oldest()))
