"""A table as rows of text, whatever file it came from, and where its header is."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from simselect.files.faults import FileFault, quoted
from simselect_schemas import limits

MOST_TITLE_ROWS = 50
_INVISIBLE = " \t\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?")


class StoredNumber(str):
    """A workbook's number: it has a decimal point whatever the locale, and no thousands marks."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def has_name_header(self) -> bool:
        return any(len(cell) == 4 and cell.lower() == "name" for cell in self.cells)

    @property
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if _NUMBER_LIKE.fullmatch(cell)]


@dataclass
class Sheet:
    """The rows that hold something, kept within the limits of a job as they are added."""

    delimiter: str | None = None  # None for a workbook
    rows: list[Row] = field(default_factory=list)
    merged: list[tuple[int, int, str]] = field(default_factory=list)  # first row, last, "A2:A5"
    hidden_rows: int = 0
    size: int = 0

    def add(self, line: int, cells: list[str]) -> None:
        if not any(cells):
            return
        self.size += len(cells)
        if len(self.rows) > limits.MAX_SYSTEMS + MOST_TITLE_ROWS:
            raise too_many_systems(line)
        if self.size > limits.MAX_BODY_VALUES:
            raise FileFault(line, f"the table has more than {limits.MAX_BODY_VALUES:,} cells")
        self.rows.append(Row(line, cells))


def too_many_systems(line: int) -> FileFault:
    return FileFault(line, f"the table has more than {limits.MAX_SYSTEMS:,} systems, the limit")


def trimmed(cell: str) -> str:
    return cell.strip(_INVISIBLE)


def header_position(rows: list[Row]) -> int:
    """Which row is the header. The rows above it are a title, and are narrower than it."""
    top = rows[:MOST_TITLE_ROWS]
    widest = 0
    for position, row in enumerate(top):
        if row.has_name_header and (row.filled > widest or row.filled == widest == 1):
            return position
        if not _is_comment(row):
            widest = max(widest, row.filled)

    # No column is called `name`, so the shape of the rows must tell.
    width = max(row.filled for row in rows[-MOST_TITLE_ROWS:])
    position = next(
        (at for at, row in enumerate(top) if row.filled >= min(width, 2) and not _is_comment(row)),
        0,
    )
    for later in range(position + 1, len(top) - 1):
        above, row = top[later - 1], top[later]
        is_wider = row.filled > max(earlier.filled for earlier in top[:later])
        heads_one_column = later == width == 1 and top[later + 1].numbers
        if row.line > above.line + 1 and not row.numbers and (is_wider or heads_one_column):
            return later
    header = top[position]
    if header.numbers:
        raise FileFault(
            header.line,
            f"{quoted(header.numbers[0])} stands where a column's name should be. "
            "Start the table with a header row that names every column",
        )
    touches_title = position and top[position - 1].line + 1 == header.line
    if touches_title and not any(row.numbers for row in top[position + 1 :]):
        raise FileFault(
            top[position - 1].line,
            "this could be a title, or a header that lacks names. "
            "Name every column, or leave an empty row under the title",
        )
    return position


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ")
