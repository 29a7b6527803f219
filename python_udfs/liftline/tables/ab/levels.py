"""Names for the levels of `liftline__ab_levels`."""

import polars as pl

NULL = "(null)"
OTHER = "(other)"


def level_names(levels: pl.DataFrame, dimension: int) -> list[str]:
    """One experiment's levels of a dimension, in order of their numbers and all different."""
    rows = levels.filter(dimension=dimension).sort("level")
    labels = set(rows["label"])
    return [
        _unused(OTHER if is_other else NULL, labels) if label is None else label
        for label, is_other in rows.select("label", "is_other").iter_rows()
    ]


def _unused(name: str, labels: set[str | None]) -> str:
    """Analytics exports have real values called (other); those keep their name."""
    return _unused(f"({name})", labels) if name in labels else name
