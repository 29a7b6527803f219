"""Building result frames: declared types, and NULL for all that is undefined."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl
import polars.selectors as cs

Schema = Mapping[str, type[pl.DataType]]
Row = Mapping[str, Any]


def from_rows(rows: Iterable[Row], schema: Schema) -> pl.DataFrame:
    """A frame of the schema's columns. A key that a row lacks is NULL."""
    listed = list(rows)
    columns = {name: [row.get(name) for row in listed] for name in schema}
    return conform(pl.DataFrame(columns, schema=schema), schema)


def conform(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    """The schema's columns in its order and types, with NaN and infinity as NULL."""
    typed = frame.select(pl.col(name).cast(dtype) for name, dtype in schema.items())
    return typed.with_columns(pl.when(cs.float().is_finite()).then(cs.float()))


def floats(*names: str) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(names, pl.Float64)


def texts(*names: str) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(names, pl.String)


def counts(*names: str) -> dict[str, type[pl.DataType]]:
    return dict.fromkeys(names, pl.Int64)


def stack(frames: Iterable[pl.DataFrame], schema: Schema) -> pl.DataFrame:
    """Frames with the same columns as one of the schema; typed even when there are none."""
    listed = list(frames)
    return conform(pl.concat(listed), schema) if listed else pl.DataFrame(schema=schema)


class Groups:
    """A frame's rows by the value of one column, split once; an unknown value has no rows."""

    def __init__(self, frame: pl.DataFrame, column: str) -> None:
        self._groups = frame.partition_by(column, as_dict=True)
        self._empty = frame.clear()

    def __getitem__(self, value: object) -> pl.DataFrame:
        return self._groups.get((value,), self._empty)
