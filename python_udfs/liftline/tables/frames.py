"""Building result frames: declared types, and NULL for all that is undefined."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

Schema = Mapping[str, type[pl.DataType]]
Row = Mapping[str, Any]
# Rows by column: arrays or lists of one length, and single values that stand for a whole column.
Block = Mapping[str, Any]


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


def from_blocks(blocks: Iterable[Block], schema: Schema) -> pl.DataFrame:
    """One frame from many blocks, which is far quicker than a frame for each."""
    listed = list(blocks)
    sizes = [next((len(each) for each in block.values() if _is_many(each)), 1) for block in listed]
    columns = (
        _column(name, [block.get(name) for block in listed], sizes, kind)
        for name, kind in schema.items()
    )
    return conform(pl.DataFrame(list(columns)), schema)


def _is_many(values: object) -> bool:
    return isinstance(values, list) or (isinstance(values, np.ndarray) and values.ndim > 0)


def _column(name: str, parts: list[Any], sizes: list[int], kind: type[pl.DataType]) -> pl.Series:
    if parts and all(isinstance(each, np.ndarray) and each.ndim for each in parts):
        return pl.Series(name, np.concatenate(parts))
    values: list[Any] = []
    for part, size in zip(parts, sizes, strict=True):
        own = part.tolist() if isinstance(part, np.ndarray | np.generic) else part
        values += own if isinstance(own, list) else [own] * size
    # Counts come from the sums as floats.
    return pl.Series(name, values, pl.Float64 if kind == pl.Int64 else kind)


class Groups:
    """A frame's rows by the value of one column, split once; an unknown value has no rows."""

    def __init__(self, frame: pl.DataFrame, column: str) -> None:
        self._groups = frame.partition_by(column, as_dict=True)
        self._empty = frame.clear()

    def __getitem__(self, value: object) -> pl.DataFrame:
        return self._groups.get((value,), self._empty)
