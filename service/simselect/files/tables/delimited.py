"""CSV text to rows. The separator is the one that splits the header and most rows."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from simselect.files.faults import FileFault
from simselect.files.tables.rows import (
    MOST_TITLE_ROWS,
    WIDEST_ROW,
    Room,
    Row,
    Sheet,
    may_need_trimming,
    too_wide,
    trimmed,
)

# A comma comes last: it also turns up inside the cells of files that use one of the others.
_DELIMITERS = "\t;|,"
_SHEET_COLUMNS = 16_384  # a spreadsheet may pad each row to this width
_DECLARED = re.compile(r'"?sep=([^\w\n" ])"?[\t;,]*\n', re.IGNORECASE)  # Excel's own hint


def read_delimited(text: str, room: Room) -> Sheet:
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    if text.count("\n") > room.cells:
        raise FileFault(None, f"has more than {room.cells:,} lines")
    delimiter = declared[1] if declared else _find_delimiter(text)
    if text.count(delimiter) > 2 * room.cells:
        raise FileFault(None, f"has more than {room.cells:,} cells")
    # A stray space after a closing quote is harmless, but strict parsing stops at it.
    stray_space = re.compile(rf'" ++(?={re.escape(delimiter)}|\n|$)')
    if stray_space.search(text):
        try:
            deque(_split(text, delimiter), 0)
        except FileFault:
            text = stray_space.sub('"', text)
    return Sheet(_split(text, delimiter), delimiter)


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since a stream of all the text would take four bytes for each letter."""
    pieces = re.finditer(r"(?s:.{1,65536})[^\n]*+\n?", text)
    return chain.from_iterable(io.StringIO(piece[0], newline="\n") for piece in pieces)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line, is_bare = 1, not may_need_trimming(text, delimiter)
    as_row = partial(tuple.__new__, Row)  # twice as fast as `Row`
    try:
        for cells in reader:
            if len(cells) > WIDEST_ROW:
                _refuse_wide(cells, line)
            if any(cells) and (is_bare or any(cells := list(map(trimmed, cells)))):
                yield as_row((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise FileFault(
            line,
            "a cell opens with a quote that does not close at its end, or is far too long. "
            'Write a quote inside a quoted cell as ""',
        ) from None


def _refuse_wide(cells: list[str], line: int) -> None:
    if len(cells) > _SHEET_COLUMNS or len(cells) - cells.count("") > WIDEST_ROW:
        raise too_wide(line, len(cells))


def _find_delimiter(text: str) -> str:
    filled = (line[:20_000] for line in _lines(text) if line.strip(" \n" + _DELIMITERS))
    sample = list(islice(filled, 2 * MOST_TITLE_ROWS))

    def fit(delimiter: str) -> tuple[bool, int]:
        try:
            split = csv.reader(sample, delimiter=delimiter, skipinitialspace=True)
            rows = [Row(0, [trimmed(cell) for cell in cells]) for cells in split]
        except csv.Error:
            return False, 0
        wide = [row for row in rows if len(row.cells) > 1]
        # Under a header of one cell, `1,5` is a number, not two.
        if wide and len(wide[0].numbers) == len(wide[0].cells):
            return False, 0
        return any(row.has_name_header for row in wide), sum(row.filled > 1 for row in wide)

    best = max(_DELIMITERS, key=fit)
    if any(fit(best)):
        return best
    # One column. Spreadsheets may still pad its rows.
    return next((mark for mark in _DELIMITERS if f"{mark}\n" in "".join(sample)), "\t")
