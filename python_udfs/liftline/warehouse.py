"""Internal. The only code that knows an engine's frame type."""

from collections.abc import Callable
from typing import Any

import polars as pl


def compute(session: Any, build: Callable[..., pl.DataFrame], *relations: Any) -> Any:
    """Call `build` on the relations as polars frames; return its result as dbt wants it."""
    return _to_engine(session, build(*(_to_polars(relation) for relation in relations)))


def _to_polars(relation: Any) -> pl.DataFrame:
    return pl.DataFrame(relation.to_arrow_table())


def _to_engine(session: Any, frame: pl.DataFrame) -> Any:
    return frame.to_arrow()
