"""Seeds, sent as Arrow. dbt-spark pastes them into SQL, which spoils NULLs, quotes and big ids."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import polars as pl
from pyspark.sql import DataFrame, SparkSession

from liftline import warehouse

# So that one `column_types` serves DuckDB and Spark.
SPARK_NAMES = {
    "text": "string",
    "varchar": "string",
    "double precision": "double",
    "hugeint": "decimal(38, 0)",
    "timestamptz": "timestamp_ltz",
    "timestamp with time zone": "timestamp_ltz",
}
ENDS_IN_A_ZONE = re.compile(r":\d\d(\.\d+)? ?([A-Za-z]|[+-]\d)")


def column_type(stated: str, values: Sequence[Any]) -> str:
    """The Spark type for a column that dbt inferred, or the user declared, as `stated`."""
    name = stated.strip().lower()
    if name == "timestamp":
        # Spark's own `timestamp` would read a time with no zone in the session's.
        has_zones = any(ENDS_IN_A_ZONE.search(str(value)) for value in values)
        return "timestamp_ltz" if has_zones else "timestamp_ntz"
    if name == "bigint" and any(isinstance(v, Decimal) and abs(v) >= 2**63 for v in values):
        return "decimal(38, 0)"
    return SPARK_NAMES.get(name, stated)


def seed_frame(
    session: SparkSession, columns: Sequence[Sequence[Any]], types: Sequence[str]
) -> DataFrame:
    """The columns cast from text, which loses no digit, to their types."""
    texts = {
        f"column_{index}": pl.Series([_as_text(value) for value in values], dtype=pl.String)
        for index, values in enumerate(columns)
    }
    casts = [f"cast({name} as {spark_type})" for name, spark_type in zip(texts, types, strict=True)]
    frame: DataFrame = warehouse.to_spark(session, pl.DataFrame(texts))
    return frame.selectExpr(*casts)


def _as_text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        # dbt calls a column of 1.0 and 1e3 an integer, but Spark's cast refuses such text.
        return str(int(value))
    return str(value)
