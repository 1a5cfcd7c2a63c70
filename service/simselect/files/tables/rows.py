"""A table as rows of text, whatever file it came from, and where its header is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from simselect.files.faults import STORED_TEXT, FileFault, quoted
from simselect_schemas import limits

MOST_TITLE_ROWS = 50
WIDEST_ROW = 2 * limits.MAX_RESULT_COLUMNS  # filled cells. Some programs add columns with no name
_INVISIBLE = " \t\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"
_NUMBER_LIKE = re.compile(rf"{STORED_TEXT}?[-+]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Room(NamedTuple):
    """How large a table may be."""

    size: int  # in bytes
    cells: int

    @property
    def unpacked(self) -> int:
        """The most bytes that a workbook or Parquet file unpacks to, and letters in its cells."""
        return 3 * self.size

    def check(self, data: bytes) -> None:
        if len(data) > self.size:
            raise FileFault(None, f"is larger than {self.size >> 20} MiB, the limit")


FOR_A_JOB = Room(limits.MAX_BODY_BYTES, limits.MAX_BODY_VALUES)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def label(self) -> str:
        """Its first cell that is filled."""
        return next(filter(None, self.cells)).removeprefix(STORED_TEXT)

    def text(self, at: int) -> str:
        return self.cells[at].removeprefix(STORED_TEXT) if at < len(self.cells) else ""

    @property
    def has_name_header(self) -> bool:
        return any(len(cell) == 4 and cell.lower() == "name" for cell in self.cells)

    @property
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if _NUMBER_LIKE.fullmatch(cell)]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("# ")


@dataclass
class Sheet:
    """The rows that hold something, read as they are asked for. The rest is known after them."""

    rows: Iterator[Row]
    delimiter: str | None = None  # None for a workbook, whose numbers all have a decimal point
    merged: list[tuple[int, int, str]] = field(default_factory=list)  # first row, last, "A2:A5"
    hidden_rows: int = 0

    def refuse_merged_cells(self, first_line: int, last_line: int) -> None:
        for first, last, area in self.merged:
            if last >= first_line and first <= last_line:
                raise FileFault(
                    first, f"the cells {area} are merged. Unmerge them and fill in each"
                )

    def check_width(self, row: Row, header: Row, numbered: bool) -> None:
        """Each cell must stand under a name, but for a first column of row numbers."""
        width = max(at for at, name in enumerate(header.cells) if name) + 1
        if self.delimiter and len(row.cells) < width:
            raise FileFault(
                row.line,
                f"the row has {len(row.cells)} of the header's {width} cells. "
                f"Add a {self.delimiter!r} for each empty one",
            )
        for at, cell in enumerate(row.cells):
            if cell and (at >= width or not header.cells[at]) and not (at == 0 and numbered):
                hint = ", or put quotes around a cell that holds a comma"
                raise FileFault(
                    row.line,
                    f"{quoted(cell)} is in column {at + 1}, which has no name in the header "
                    f"(line {header.line}). Name it{hint if self.delimiter == ',' else ''}",
                )


def too_wide(line: int, cells: int) -> FileFault:
    return FileFault(
        line,
        f"the row has {cells:,} cells. A table may have {limits.MAX_RESULT_COLUMNS:,} columns of "
        f"results, or {limits.MAX_PARAMS:,} params",
    )


def checked_name(name: str, line: int, may_wrap: bool = False) -> str:
    if len(name) > limits.MAX_NAME_LENGTH:
        raise FileFault(line, f"{quoted(name)} is longer than {limits.MAX_NAME_LENGTH} letters")
    if not may_wrap and _CONTROL.search(name):
        raise FileFault(line, f"the name {quoted(name)} holds a line break or a control character")
    return name


def may_need_trimming(text: str, delimiter: str) -> bool:
    """Whether a cell starts or ends with something invisible: in quotes, even a line end."""
    edges = ('"', "\n", delimiter)
    if text.startswith('"\n') or text.endswith('\n"'):
        return True
    if '"' in text and any(f'{a}"{b}' in text for a, b in product(edges[1:], repeat=2)):
        return True
    for letter in _INVISIBLE.replace("\n", ""):
        beside = '"' if letter == delimiter else edges
        if letter in text and (
            letter in (text[0], text[-1])
            or any(letter + edge in text or edge + letter in text for edge in beside)
        ):
            return True
    return False


def trimmed(cell: str) -> str:
    return cell.strip(_INVISIBLE)


def header_position(rows: list[Row]) -> int:
    """Which row is the header. The rows above it are a title."""
    top = rows[:MOST_TITLE_ROWS]
    widest = 0
    for position, row in enumerate(top):
        heads_numbers = not row.numbers and any(r.numbers for r in top[position + 1 :][:1])
        is_as_wide = row.filled == widest and (widest == 1 or heads_numbers)
        if row.has_name_header and (row.filled > widest or is_as_wide):
            return position
        if not row.is_comment:
            widest = max(widest, row.filled)

    # No column is called `name`, so the shape of the rows must tell.
    width = max(row.filled for row in rows[-MOST_TITLE_ROWS:])
    position = next(
        (at for at, row in enumerate(top) if row.filled >= min(width, 2) and not row.is_comment),
        0,
    )
    for later in range(position + 1, len(top) - 1):
        above, row = top[later - 1], top[later]
        is_wider = row.filled > max(earlier.filled for earlier in top[:later])
        heads_one_column = later == width == 1 and top[later + 1].numbers
        if row.line > above.line + 1 and not row.numbers and (is_wider or heads_one_column):
            return later
    header = top[position]
    words = Row(header.line, " ".join(header.cells).split())
    if numbers := header.numbers or (words.numbers if words.numbers == words.cells else []):
        raise FileFault(
            header.line,
            f"{quoted(numbers[0])} stands where a column's name should be, so a header is "
            "missing. Start the table with a row that names every column",
        )
    touches_title = position and top[position - 1].line + 1 == header.line
    if touches_title and not any(row.numbers for row in top[position + 1 :]):
        raise FileFault(
            top[position - 1].line,
            "this could be a title, or a header that lacks names. "
            "Name every column, or leave an empty row under the title",
        )
    return position
