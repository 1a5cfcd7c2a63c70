"""Files of results. Tables that were joined end to end may each keep their header."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from simselect.files.faults import FileFault, Note, naming
from simselect.files.results import parquet, presets
from simselect.files.results.table import Part, Table, column_called
from simselect.files.tables import workbook
from simselect.files.tables.cells import column_names, folded
from simselect.files.tables.opening import ZIP, decimal_mark, open_sheet
from simselect.files.tables.rows import MOST_TITLE_ROWS, Room, Row, Sheet, header_position
from simselect_schemas import limits
from simselect_schemas.allowance import OBJECT, Cause, spend

ON_DISK = Room(limits.MAX_RESULT_BYTES, 64_000_000)
UPLOADED = Room(limits.MAX_BODY_BYTES, 8_000_000)
_MOST_HEADERS = 1_000


class Hints(NamedTuple):
    """What a file may not say about itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def read_table(
    files: Iterator[tuple[str, bytes]], wanted: Sequence[str] | None, hints: Hints, room: Room
) -> Table:
    """`files` are names with their contents.

    `wanted` are columns that they must have, if any are known. They show where a header is, and
    which decimal mark it has. None is for a table that is only looked at, and needs no such mark.
    """
    parts: list[Part] = []
    notes: list[str] = []
    for filename, data in files:
        with naming(filename, lambda message: notes.append(f"{message}.")) as note:
            assert note
            mark = decimal_mark(hints.decimal)
            if parquet.is_parquet(data):
                found = iter([parquet.read_parquet(data, filename, room, note)])
            else:
                sheet = open_sheet(
                    data, filename, room, hints.encoding, hints.sheet, "results", note
                )
                found = _Reader(sheet, filename, wanted or (), note).parts()
            del data
            for part in found:
                part.require(wanted or ())
                if mark:
                    part.decimal = mark
                elif wanted is not None:
                    part.settle_decimal_mark(wanted)
                parts.append(part)
                if len(parts) > _MOST_HEADERS:
                    raise FileFault(part.header_line, f"there are over {_MOST_HEADERS:,} tables")
        if sum(part.size * len(part.chunks) for part in parts) > room.cells:
            break
    table = Table(parts, notes)
    if table.size * len(table.names) > room.cells:
        raise table.fault(None, f"there are over {room.cells:,} cells. Delete unused columns")
    return table


def unpacked_size(data: bytes, room: Room) -> int:
    """The most bytes that reading a file will unpack. One that is damaged counts as it is."""
    if parquet.is_parquet(data):
        size = parquet.unpacked_size(data)
    else:
        size = workbook.unpacked_size(data) if data.startswith(ZIP) else 0
    return min(max(size, len(data)), room.unpacked)


def _is_preamble(row: Row) -> bool:
    """The first of the lines in which BehaviorSpace describes an experiment."""
    return row.cells[0].startswith("BehaviorSpace results")


def _transposed(rows: Iterator[Row], width: int) -> tuple[list[int], list[list[str]]]:
    """The rows' lines and columns. No row is kept, since many would slow the garbage collector."""
    lines: list[int] = []
    cells: list[str] = []
    for line, row in rows:
        lines.append(line)
        cells += row
    return lines, [cells[at::width] for at in range(width)]


def _unquoted(cells: list[str]) -> list[str]:
    """NetLogo may put a string in quotes of its own."""
    if '"' not in "".join(cells):
        return cells
    return [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def _numbered(header: Row) -> tuple[Row, dict[int, int]]:
    """A header whose repeated names have a number, and for each of those its first position."""
    firsts: dict[str, int] = {}
    twins = {}
    cells = list(header.cells)
    for at, cell in enumerate(header.cells):
        if cell and firsts.setdefault(cell, at) != at:
            twins[at] = firsts[cell]
            cells[at] = f"{cell} (column {at + 1})"
    return Row(header.line, cells), twins


class _Reader:
    def __init__(self, sheet: Sheet, filename: str, wanted: Sequence[str], note: Note) -> None:
        self._sheet = sheet
        self._filename = filename
        self._outputs = wanted
        self._note = note
        self._header: Row | None = None
        self._last_line = 0

    def parts(self) -> Iterator[Part]:
        self._header = self._first_header()
        first_line = self._header.line
        while self._header:
            part = self._part(self._header)
            self._sheet.refuse_merged_cells(first_line, self._last_line)
            yield part
        if hidden := self._sheet.hidden_rows:
            self._note(f"has hidden or filtered rows ({hidden:,}). They count too")

    def _part(self, header: Row) -> Part:
        spend(Cause.TABLES, 10 * OBJECT * len(header.cells))
        titles, twins = _numbered(self._with_second_row(header))
        names = column_names(titles, self._sheet.delimiter)
        if len(names) > limits.MAX_RESULT_COLUMNS:
            raise FileFault(header.line, f"has over {limits.MAX_RESULT_COLUMNS:,} columns")
        part = Part(self._filename, names, header.line, "line")
        part.delimiter = self._sheet.delimiter
        tool = part.preset and part.preset.tool
        rows = self._body(header, titles, part)
        try:
            while True:
                lines, columns = _transposed(islice(rows, part.chunk_rows), max(names) + 1)
                if not lines:
                    break
                if tool == presets.BEHAVIORSPACE:
                    columns = [_unquoted(column) for column in columns]
                part.add(lines, columns)
        except FileFault:
            part.require(self._outputs)  # the likelier cause
            raise
        for at, first in twins.items():
            if part.chunks[names[at]] == part.chunks[names[first]]:
                del part.chunks[names.pop(at)]
            else:
                part.doubled.append(names[first])
        return part

    def _with_second_row(self, header: Row) -> Row:
        """With `multi_index`, Optuna writes the names of its params in a row of their own."""
        preset = presets.preset_of(header.cells)
        if not preset or "params" not in map(folded, preset.params or ()):
            return header
        below = next(self._sheet.rows, None)
        if below is None or below.text(header.cells.index(preset.run)):
            self._sheet.rows = chain([below] if below else [], self._sheet.rows)
            return header
        pairs = zip_longest(header.cells, below.cells, fillvalue="")
        return Row(header.line, ["_".join(filter(None, pair)) for pair in pairs])

    def _first_header(self) -> Row:
        top = list(islice(self._sheet.rows, 2 * MOST_TITLE_ROWS))
        if not top:
            raise FileFault(None, "is empty. Give a header row, then a row for each replication")
        if wide := [row for row in top if row.cells[:2] == [presets.RUN_NUMBER, "1"]]:
            raise FileFault(
                wide[0].line,
                "this is BehaviorSpace's spreadsheet output, with a column for each run. "
                "Save its table output",
            )
        wanted = set(map(folded, self._outputs))

        def fit(at: int) -> tuple[int, int]:
            cells = {folded(cell.removeprefix("'")) for cell in top[at].cells}
            if top[at].is_comment:
                return 0, 0
            found = len(wanted & cells) + (presets.RUN_NUMBER in cells)
            return found, top[at].filled * (found and not top[at].numbers)

        position = max(range(len(top)), key=fit)
        # In a long table, an output's name stands among the numbers of many rows.
        named = [row for at, row in enumerate(top) if row.numbers and fit(at)[0]]
        is_long = top[position] in named and any(row.cells != named[0].cells for row in named)
        if is_long or not fit(position)[0]:
            position = header_position(top)
        # A title has few rows with numbers. These would be replications that lack their header.
        data = [
            r for r in top[:position] if len(r.numbers) > 1 and r.filled >= top[position].filled
        ]
        if data and not _is_preamble(top[0]):
            raise FileFault(
                data[0].line,
                f"this row of numbers stands above the header, on line {top[position].line}. "
                "Move it below, or delete it",
            )
        self._sheet.rows = chain(top[position + 1 :], self._sheet.rows)
        return top[position]

    def _body(self, header: Row, titles: Row, part: Part) -> Iterator[Row]:
        """The rows up to the next header that matters, all of one width."""
        self._header = None
        sheet = self._sheet
        names = part.names
        tool = part.preset and part.preset.tool
        width = max(names) + 1
        is_indexed = 0 not in names  # pandas and R give the column of row numbers no name
        has_unnamed = len(names) + is_indexed < width
        outputs = [column_called(output, names.values()) or "" for output in self._outputs]
        signs = {*outputs, *self._outputs} - {""} or set(header.cells) - {""}
        is_in_preamble = False
        for row in sheet.rows:
            cells = row.cells
            if not signs.isdisjoint(cells) and (not row.numbers or is_in_preamble):
                if cells != header.cells or header != titles or is_in_preamble:
                    self._header = row
                    return
                part.restarts.append(row.line)
                continue
            if is_in_preamble or (cells[0][:1] == "B" and _is_preamble(row)):
                is_in_preamble = True
                if row.line > self._last_line + MOST_TITLE_ROWS or cells[0] == presets.RUN_NUMBER:
                    self._header = row  # whose lack of the outputs gets the message
                    return
                continue
            is_odd = not cells[0].isdigit() if is_indexed else cells[0][:2] == "# "
            if is_odd or len(cells) != width or has_unnamed:
                if row.is_comment and row.filled < len(names):
                    continue
                if tool == presets.JAAMSIM:  # beside each mean, it writes an interval with no name
                    cells = [cell if at in names else "" for at, cell in enumerate(cells)]
                    row = Row(row.line, cells)
                sheet.check_width(row, titles, not cells[0] or cells[0].isdigit())
                row = Row(row.line, cells[:width] + [""] * (width - len(cells)))
            self._last_line = row.line
            yield row
