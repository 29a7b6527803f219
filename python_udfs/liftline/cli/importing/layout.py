"""Finding the table among a sheet's titles, blank rows, totals and footnotes."""

import math
import re
from statistics import median_high

from liftline.cli.errors import UserError
from liftline.cli.importing.dates import read_date
from liftline.cli.importing.names import column_names
from liftline.cli.importing.numbers import read_number
from liftline.cli.importing.shapes import Cell, DecimalMark, Options, RawColumn, Row, quoted

_TOTAL = re.compile(
    r"((grand|overall|sub)[- ]?)?totals?( général| general| geral)?(:.*| \(.*\))?"
    r"|(sum|summe|gesamt|gesamtsumme|gesamtergebnis|totale|totaal|итого|合计|合計|총계):?",
    re.IGNORECASE,
)
_HEADER_SEARCH_ROWS = 100


def find_table(rows: list[Row], options: Options, notes: list[str]) -> list[RawColumn]:
    rows = [row for row in rows if row.filled]
    if not rows:
        raise UserError("The file is empty. Export it again.")
    header = _given_header(rows, options.header_row) if options.header_row else _find_header(rows)
    start = rows.index(header)
    notes.extend(f"Skipped {row}, above the column names." for row in rows[:start])
    body = _without_footnotes(header, rows[start + 1 :], notes)
    body = _without_totals(_without_repeats(header, body, notes), notes)
    if not body:
        raise UserError(f"There are no rows below the column names on {header}. Export it again.")
    if not options.header_row:
        _check_is_header(header, body, wide=options.wide is not None)
    _check_row_lengths(header, body)
    return _columns(header, body)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def _is_value(cell: Cell) -> bool:
    return bool(read_number(cell) or read_date(cell))


def _given_header(rows: list[Row], line: int) -> Row:
    for row in rows:
        if row.line == line:
            return row
    raise UserError(f"Line {line} is empty. Give --header-row the line of the column names.")


def _find_header(rows: list[Row]) -> Row:
    """The first row that is too full to be a title, a `key, value` line or a row of groups."""
    top = rows[:_HEADER_SEARCH_ROWS]
    usual_extent = median_high(row.extent for row in top)
    fullest = max(len(row.filled) for row in top)
    for row in top:
        is_caption = len(row.filled) <= 2 and row.extent < usual_extent
        if not is_caption and (2 * len(row.filled) > fullest or row.extent == fullest == 2):
            return row
    return top[0]


def _check_is_header(header: Row, body: list[Row], *, wide: bool) -> None:
    """A row of data taken for the header would vanish."""
    # Beside its first column, a wide sheet may be headed by market codes or dates.
    if any(map(_is_value, header.filled[:1] if wide else header.filled)):
        raise UserError(
            f"The column names should be on {header}, but it holds a number or date. Add a row of "
            "names, or pass --header-row with their line. For a column per market or date, pass "
            "--wide; for a single column, --delimiter tab."
        )
    # The first column may go unnamed, as a data frame's index or a pivot table's corner does.
    unnamed = [at for at, cell in enumerate(header.cells) if at and cell == ""]
    for row in body:
        for at in unnamed:
            if at < len(row.cells) and row.cells[at] != "":
                raise UserError(
                    f"Column {at + 1} has {quoted(row.cells[at])} on line {row.line}, but no name "
                    f"on {header}. Name it, or pass --header-row with the line of the names."
                )


def _check_row_lengths(header: Row, body: list[Row]) -> None:
    named, width = header.extent, len(header.cells)
    usual_length = median_high(len(row.cells) for row in body)
    for row in body:
        # A surplus cell, even an empty one, can mean that a stray separator shifted the rest.
        too_long = len(row.cells) > width and (row.extent > width or len(row.cells) > usual_length)
        if len(row.cells) < named or too_long:
            raise UserError(
                f"There are {len(row.cells)} cells on {row}, but {width} column names on line "
                f"{header.line}. Complete the row, or put quotes around cells that hold the "
                "separator. If the layout was misjudged, pass --header-row or --delimiter."
            )


def _without_footnotes(header: Row, body: list[Row], notes: list[str]) -> list[Row]:
    """Drops closing lines of prose that a blank row or the totals set apart from the table."""
    end = len(body)
    while end and len(header.filled) > 1 and _is_prose(body[end - 1]):
        end -= 1
    for at in range(max(end, 1), len(body)):
        above = body[at - 1]
        height = 1 + sum(str(cell).count("\n") for cell in above.cells)
        if body[at].line > above.line + height or is_total(above.filled[0]):
            notes.extend(f"Skipped {row}, a note below the table." for row in body[at:])
            return body[:at]
    return body


def _is_prose(row: Row) -> bool:
    first, *others = row.filled
    return not others and " " in str(first) and not _is_value(first)


def _without_repeats(header: Row, body: list[Row], notes: list[str]) -> list[Row]:
    """Files joined end to end repeat their header."""
    if len(header.filled) == 1:
        return body
    repeats = [row for row in body if row.cells == header.cells]
    notes.extend(f"Skipped line {row.line}, which repeats the column names." for row in repeats)
    return [row for row in body if row.cells != header.cells]


def _without_totals(body: list[Row], notes: list[str]) -> list[Row]:
    """Drops a lone totals row at either end. Elsewhere, `Total` may be a label like any other."""
    totals = [row for row in body if _is_totals_row(row)]
    labels = [row.filled[0] for row in totals]
    dropped = [r for r in totals if r in (body[0], body[-1]) and labels.count(r.filled[0]) == 1]
    if not dropped and _is_bare_sum(body):
        dropped = body[-1:]
    notes.extend(f"Skipped {row}, a row of totals." for row in dropped)
    if kept := [row for row in totals if row not in dropped]:
        notes.append(
            f"Kept {len(kept)} row(s) that may be subtotals, such as {kept[0]}. If they are, "
            "delete them or filter them out with `where`, or they will be counted twice."
        )
    return [row for row in body if row not in dropped]


def _is_totals_row(row: Row) -> bool:
    label, *others = row.filled
    return is_total(label) and any(map(read_number, others))


def _is_bare_sum(body: list[Row]) -> bool:
    """Whether the last row has no label, only numbers, and one is the sum of those above it."""
    if len(body) < 3:
        return False
    *above, last = body
    if last.cells[0] != "" or not all(map(read_number, last.filled)):
        return False
    if any(row.cells[0] == "" for row in above):
        return False
    columns = zip(*(row.cells for row in body), strict=False)
    return any(_adds_up(cells, mark) for cells in columns for mark in DecimalMark)


def _adds_up(cells: tuple[Cell, ...], mark: DecimalMark) -> bool:
    if mark not in read_number(cells[-1]):
        return False
    *parts, total = (each[mark].value for each in map(read_number, cells) if mark in each)
    return sum(map(bool, parts)) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4)


def _columns(header: Row, body: list[Row]) -> list[RawColumn]:
    lines = [row.line for row in body]
    everything = [
        (heading, [row.cells[at] if at < len(row.cells) else "" for row in body])
        for at, heading in enumerate(header.cells)
    ]
    used = [pair for pair in everything if any(cell != "" for cell in (pair[0], *pair[1]))]
    names = column_names(str(heading) for heading, _ in used)
    return [
        RawColumn(name, heading, header.line, cells, lines)
        for name, (heading, cells) in zip(names, used, strict=True)
    ]
