"""Metrics' filters that no row can pass two of, which spares the SQL from repeating rows."""

import re
from collections.abc import Iterable

_EQUALITY = re.compile(r"\s*([a-z_]\w*)\s*=\s*('[a-z][\w ./:-]*'|[1-9]\d{0,6})\s*", re.I | re.A)
# A column of booleans equals several of these at once.
_TRUTHS = {"t", "true", "y", "yes", "on", "f", "false", "n", "no", "off"}


def exactly_one(conditions: Iterable[str]) -> str | None:
    """SQL for the rows that pass one of the conditions, or None if a row might pass several."""
    listed = list(conditions)
    if len(listed) == 1:
        return listed[0]
    found = [match.groups() for each in listed if (match := _EQUALITY.fullmatch(each))]
    # A column's collation may ignore case, spaces and punctuation.
    folded = {re.sub(r"[\W_]", "", value).lower() for _, value in found}
    if len(folded) < len(listed) or len({column for column, _ in found}) > 1 or folded & _TRUTHS:
        return None
    return f"{found[0][0]} in ({', '.join(value for _, value in found)})"
