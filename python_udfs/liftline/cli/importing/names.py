"""Headings as names that SQL can use without quotes."""

import re
import unicodedata
from collections.abc import Iterable

# Words that DuckDB refuses as a bare column name, or reads as something else.
_RESERVED = """
    all analyse analyze and anti any array as asc asof asymmetric at authorization binary both by
    case cast check collate collation column concurrently constraint create cross current_date
    current_time current_timestamp default deferrable desc describe distinct do else end except
    false fetch for foreign freeze from full glob group having ilike in initially inner intersect
    into is isnull join lambda lateral leading left like limit natural not notnull null offset on
    only or order outer overlaps pivot pivot_longer pivot_wider placing positional primary qualify
    references returning right select semi show similar some summarize symmetric table tablesample
    then to trailing true union unique unpack unpivot using variadic verbose when where window with
"""
RESERVED_WORDS = frozenset(_RESERVED.split())


def sql_name(heading: str) -> str:
    """`Order Date` and `OrderDate` give order_date. Empty if there is no letter or digit."""
    text = "".join(map(_unaccented, heading.replace("%", " percent ")))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    name = "_".join("".join(kept).split())
    if name[:1].isdigit():
        return f"_{name}"
    return f"{name}_" if name in RESERVED_WORDS else name


def column_names(headings: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, heading in enumerate(headings, 1):
        name = stem = sql_name(heading) or f"column_{position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
    return list(names)


def _unaccented(character: str) -> str:
    base = unicodedata.normalize("NFD", character)[0]
    return base if base.isascii() else character
