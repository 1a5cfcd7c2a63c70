"""Rows among the designs that may be something else: units, a total, a remark, another table.

The evidence is the table's own shape, so that it holds in any language. These are heuristics, and
so a row in doubt is never dropped: the user deletes it, or names it under `keep`.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from simselect.files.faults import FileFault, Note, quoted
from simselect.files.tables.cells import is_number
from simselect.files.tables.rows import Row
from simselect.files.tables.summaries import SAMPLE, TOTAL, Doubt, summaries


def refuse_strays(
    table: list[Row],
    rows: list[Row],
    names: dict[int, str],
    keep: Collection[str],
    note: Note | None,
) -> None:
    """`table` has every row from the header on, and `rows` those that would be designs."""
    header, params = (
        table[0],
        [at for at, name in names.items() if name not in ("name", "simulator")],
    )
    numeric = [at for at in params if _holds_numbers(rows, at)]
    starts = [
        row
        for above, row in pairwise(table[1:])
        if row.line > above.line + 1
        and row.line > above.line + 1 + "".join(above.cells).count("\n")
    ]
    doubts = [
        *_headings(header, rows, numeric),
        *_other_tables(header, rows, starts, numeric),
        *_remarks(rows, starts),
        *summaries(rows, starts, numeric),
    ]
    for row, likeness in sorted(doubts, key=lambda doubt: doubt[0].line):
        if row.label not in keep:
            raise FileFault(
                row.line,
                f"{quoted(row.label)} looks like {likeness}. Delete what is no design, or if "
                f"this is one, name {quoted(row.label)} under `keep`",
            )
    if note and 0 < len(starts) < len(rows) - 1:
        note(f"has an empty row above line {starts[0].line}. The rows below count as designs too")


def _holds_numbers(rows: list[Row], at: int) -> bool:
    kinds = [is_number(cell) for row in rows[:SAMPLE] if (cell := row.text(at))]
    return any(kinds) and 2 * sum(kinds) >= len(kinds) - 1


def _words(row: Row, numeric: list[int]) -> int:
    """How many columns of numbers hold a word in this row, if none holds a number."""
    words = 0
    for at in numeric:
        if cell := row.text(at):
            if is_number(cell):
                return 0
            # A slip such as `2O`, or a spreadsheet's error, gets a message of its own.
            words += not re.match(r"[-+']?\d+\s?[^/]*$|#\w", cell)
    return words


def _headings(header: Row, rows: list[Row], numeric: list[int]) -> Iterator[Doubt]:
    """One word among numbers may be a level, such as `unlimited`. A whole row of them is not."""
    first = rows[0]
    is_bracketed = all(re.fullmatch(r"[(\[][^\d\"]+[)\]]|", cell) for cell in first.cells[1:])
    has_units = (
        is_bracketed
        and any(first.cells[1:])
        and not any(cell[:1] in ("(", "[") for row in rows[1:SAMPLE] for cell in row.cells)
    )
    if len(rows) > 1 and (_words(first, numeric) or first.has_name_header or has_units):
        yield first, f"a row of units, or the real header under a title on line {header.line}"
    for row in rows[1:] if len(numeric) > 1 else ():
        if _words(row, numeric) == len(numeric):
            yield row, "a heading, since it has words in every column of numbers"


def _other_tables(
    header: Row, rows: list[Row], starts: list[Row], numeric: list[int]
) -> Iterator[Doubt]:
    if not starts or len(starts) >= len(rows) - 1 > 1:  # an empty row after each says nothing
        return
    full = {row.filled for row in rows if row.line < starts[0].line} == {header.filled}
    titles = set(header.cells) - {""}
    for row in starts:
        if row.is_comment or row.cells == header.cells or (row.filled == 1 and row is rows[-1]):
            continue
        is_heading = _words(row, numeric) or not titles.isdisjoint(row.cells)
        if is_heading or (full and row.filled < header.filled):
            yield row, "the start of another table, since it follows an empty row and differs"


def _remarks(rows: list[Row], starts: list[Row]) -> Iterator[Doubt]:
    last = rows[-1]
    is_alone = last.filled == 1 and len(rows) > 1 and all(row.filled > 1 for row in rows[:-1])
    is_set_apart = last in starts[-1:] or len(last.label.split()) > 2
    if TOTAL.fullmatch(last.label) or (is_alone and is_set_apart):
        yield last, "a total or a remark"
