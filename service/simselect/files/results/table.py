"""A table as columns. A million rows stay small, because no cell is an object of its own."""

import copy
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np

from simselect.files.faults import STORED_TEXT, FileFault, InvalidFile, naming, quoted, shown
from simselect.files.results.mends import Mend, Unsettled
from simselect.files.results.presets import preset_of
from simselect.files.tables.cells import (
    Column,
    as_label,
    as_text,
    find_decimal_mark,
    folded,
    number,
    truth,
)
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import limits
from simselect_schemas.allowance import NUMBER, Cause, spend
from simselect_schemas.base import suggestion

_JOINT = "\0"  # no cell holds it
_CHUNK_CELLS = 10_000
_MOST_ROWS = 10 * limits.MAX_RESULT_ROWS  # a run may have several
_EVIDENCE = 1_000  # cells of a column that show its decimal mark
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}\0]*+") for mark in ".,"}


def _has_mark(text: str) -> bool:
    return "." in text or "," in text


def too_many_rows(line: int | None, most: int) -> FileFault:
    return FileFault(line, f"there are more than {most:,} rows, the limit")


class Part:
    """The rows under one header."""

    def __init__(self, source: str, names: dict[int, str], line: int | None, unit: str) -> None:
        self.source = source
        self.names = names
        self.header_line = line
        self.unit = unit
        self.delimiter: str | None = None  # without one, numbers have a point unless they are text
        self.decimal = "."
        self.preset = preset_of(list(names.values()))
        self.restarts: list[int] = []  # the lines on which the header stands again
        self.doubled: list[str] = []  # names that the header gives to columns that differ
        self.size = 0
        self.chunks: dict[str, list[str]] = {name: [] for name in names.values()}
        self._lines: list[Ints] = []

    @property
    def chunk_rows(self) -> int:
        return max(_CHUNK_CELLS // (max(self.names, default=0) + 1), 1)

    def add(self, lines: Sequence[int], columns: Sequence[Iterable[str]]) -> None:
        """Some more rows, with their columns by position."""
        self.size += len(lines)
        if self.size > _MOST_ROWS:
            raise too_many_rows(lines[_MOST_ROWS - self.size], _MOST_ROWS)
        spend(Cause.TABLES, NUMBER * len(lines) * len(self.names))
        if lines:
            self._lines.append(np.array(lines, np.int32))
            for at, name in self.names.items():
                self.chunks[name].append(_JOINT.join(columns[at]))

    def require(self, wanted: Sequence[str]) -> None:
        """An output that heads no column may stand in one, as it does in a long table."""
        for output in wanted:
            if column_called(output, self.chunks):
                continue
            missing = f"no column is called {quoted(output)}"
            names = list(self.chunks)
            for at, name in enumerate(names):
                if len(names) > 1 and self._holds(name, output):
                    beside = column_called("value", names) or names[(at + 1) % len(names)]
                    raise Unsettled.of(
                        f"{self.place(self.header_line)}: {missing}, but it stands under "
                        f"{quoted(name)}, as in a table with a row for each output",
                        {"long": [name, beside]},
                    )
            raise FileFault(self.header_line, f"{missing}. {suggestion(output, names)}")

    def _holds(self, name: str, text: str) -> bool:
        cell = f"{_JOINT}{text}{_JOINT}".casefold()
        return any(cell in f"{_JOINT}{chunk}{_JOINT}".casefold() for chunk in self.chunks[name])

    def place(self, line: int | None) -> str:
        return f"{shown(self.source)}, {self.unit} {line}" if line else shown(self.source)

    def taken(self, rows: Ints) -> "Part":
        """Only these rows, in this order."""
        part = copy.copy(self)
        part.__dict__.pop("lines", None)
        part.size = len(rows)
        is_kept = np.zeros(self.size, bool)
        is_kept[rows] = True
        masks = np.split(is_kept, np.cumsum(list(map(len, self._lines)))[:-1])
        ranks = None if (np.diff(rows) > 0).all() else (is_kept.cumsum() - 1)[rows]
        starts = range(0, len(rows), self.chunk_rows)
        if ranks is None:
            pairs = zip(self._lines, masks, strict=False)
            part._lines = [lines[mask] for lines, mask in pairs if mask.any()]
        else:
            part._lines = [self.lines[rows[at : at + starts.step]] for at in starts]
        part.chunks = {}
        for name, chunks in self.chunks.items():
            kept = [
                _JOINT.join(compress(chunk.split(_JOINT), mask.tolist()))
                for chunk, mask in zip(chunks, masks, strict=False)
                if mask.any()
            ]
            if ranks is not None:
                cells = np.array(_JOINT.join(kept).split(_JOINT), object)[ranks]
                kept = [_JOINT.join(cells[at : at + starts.step]) for at in starts]
            part.chunks[name] = kept
        return part

    @cached_property
    def lines(self) -> Ints:
        return np.concatenate([np.zeros(0, np.int32), *self._lines])

    def cells(self, name: str | None) -> Iterator[list[str]]:
        """A column's cells, a chunk at a time. They are empty if this part has no such column."""
        if name in self.chunks:
            return (chunk.split(_JOINT) for chunk in self.chunks[name])
        return ([""] * len(lines) for lines in self._lines)

    def evidence(self, name: str) -> Column:
        """The first cells that hold a point or a comma, and a few others."""

        def marked() -> Iterator[tuple[str, int]]:
            for chunk, lines in zip(self.chunks[name], self._lines, strict=True):
                if (self.delimiter and _has_mark(chunk)) or STORED_TEXT in chunk:
                    for cell, line in zip(chunk.split(_JOINT), lines.tolist(), strict=True):
                        if self.delimiter or cell.startswith(STORED_TEXT):
                            yield cell.removeprefix(STORED_TEXT), line

        texts: dict[str, int] = {}
        others = 0
        for cell, line in marked():
            if _has_mark(cell) or (others := others + 1) < _EVIDENCE:
                texts.setdefault(cell, line)
            if len(texts) > 2 * _EVIDENCE:
                break
        return Column(name, texts)

    def settle_decimal_mark(self, outputs: Sequence[str]) -> None:
        """By the outputs if they tell, since another column may hold dates or versions."""
        columns = [self.evidence(column_called(name, self.chunks) or name) for name in outputs]
        if any(_has_mark(text) for column in columns for text in column.texts):
            try:
                self.decimal = find_decimal_mark(columns, self.delimiter)
                return
            except FileFault:
                pass
        self.decimal = find_decimal_mark(list(map(self.evidence, self.chunks)), self.delimiter)
        has_marks = any(_has_mark(c) for chunks in self.chunks.values() for c in chunks)
        if self.delimiter == ";" and not has_marks:
            self.decimal = ","  # for the runs to make next

    @property
    def mark(self) -> str:
        """The decimal mark of cells that are not stored as text."""
        return self.decimal if self.delimiter else "."

    def number(self, cell: str) -> int | float | None:
        """A number, even one that is stored as text."""
        if cell.startswith(STORED_TEXT):
            return number(cell[1:], self.decimal)
        return number(cell.removeprefix("'"), self.mark)

    def label(self, cell: str, line: int) -> str:
        with naming(self.source, unit=self.unit):
            return as_label(cell, line, self.delimiter)


class Level(NamedTuple):
    """One of a column's distinct cells."""

    text: str
    row: int  # the first that holds it
    part: Part


class Levels(NamedTuple):
    levels: list[Level]
    codes: Ints  # for each row, its level

    def merged(self, keys: Sequence[Any]) -> Ints:
        """Codes under which levels with equal keys are one, numbered in order of appearance."""
        places: dict[Any, int] = {}
        merged: np.ndarray = np.array([places.setdefault(k, len(places)) for k in keys], np.int32)
        return merged[self.codes]


def column_called(name: str, names: Collection[str]) -> str | None:
    """The column of that name, or else the only one that differs in letter case alone."""
    if (exact := " ".join(name.split())) in names:
        return exact
    loosely = folded(name)
    alike = [other for other in names if folded(other) == loosely]
    return alike[0] if len(alike) == 1 else None


@dataclass
class Table:
    """The parts of one or more files, with their rows numbered from 0 throughout."""

    parts: list[Part]
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.parts = [part for part in self.parts if part.size] or self.parts[:1]
        self._ends = np.cumsum([part.size for part in self.parts])
        self.size = int(self._ends[-1])
        self.preset = next((part.preset for part in self.parts if part.preset), None)
        self._levels: dict[str, Levels] = {}
        self._filled: dict[str, int] = {}
        self._counters: dict[str, np.ndarray] = {}
        # Later headers may spell a column in another letter case.
        self.names: list[str] = []
        self._spellings: list[dict[str, str]] = []
        for part in self.parts:
            others = {folded(name): name for name in self.names if name not in part.chunks}
            known = set(self.names)
            spelt = {n if n in known else others.pop(folded(n), n): n for n in part.chunks}
            self._spellings.append(spelt)
            self.names += [name for name in spelt if name not in known]
            if len(self.names) > limits.MAX_RESULT_COLUMNS:
                raise self.fault(None, f"there are over {limits.MAX_RESULT_COLUMNS:,} columns")

    def taken(self, rows: Ints) -> "Table":
        """Only these rows. They may change their order within a part."""
        if len(rows) == self.size and (np.diff(rows) > 0).all():
            return self
        homes = np.searchsorted(self._ends, rows, "right")
        pieces = np.split(rows, np.searchsorted(homes, np.arange(1, len(self.parts))))
        parts = [
            part.taken(own - end + part.size)
            for part, own, end in zip(self.parts, pieces, self._ends, strict=True)
        ]
        # A part that is left with no rows still spells the names.
        table = copy.copy(self)
        table.parts = parts
        table._ends = np.cumsum([part.size for part in parts])
        table.size = len(rows)
        table._levels = {}
        table._filled = {}
        table._counters = {}
        return table

    def rounds(self) -> Ints:
        """For each row, how many headers stand above its own. Runs are numbered anew after one."""
        rounds: np.ndarray = np.zeros(self.size, np.int32)
        count = 0
        for part, end in zip(self.parts, self._ends, strict=True):
            if count or part.restarts:
                rounds[end - part.size : end] = count + np.searchsorted(part.restarts, part.lines)
            count += len(part.restarts) + 1
        return rounds

    def filled(self, name: str) -> int:
        if name not in self._filled:
            self._filled[name] = self.size - sum(
                _empty_cells(part, spelt.get(name))
                for part, spelt in zip(self.parts, self._spellings, strict=True)
            )
        return self._filled[name]

    def _locate(self, row: int) -> tuple[Part, int]:
        at = int(np.searchsorted(self._ends, row, "right"))
        return self.parts[at], int(self.parts[at].lines[row - self._ends[at]])

    def line(self, row: int) -> int:
        return self._locate(row)[1]

    def place(self, row: int, beside: int | None = None) -> str:
        """Such as `results.csv, line 7`, or `line 7` if the row `beside` is in the same file."""
        part, line = self._locate(row)
        is_near = beside is not None and self._locate(beside)[0].source == part.source
        return f"{part.unit} {line}" if is_near else f"{shown(part.source)}, {part.unit} {line}"

    def fault(self, row: int | None, message: str, mend: Mend | None = None) -> InvalidFile:
        """At a row, or else at the header. `mend` has the settings that settle the matter."""
        first = self.parts[0]
        place = first.place(first.header_line) if row is None else self.place(row)
        if mend:
            return Unsettled.of(f"{place}: {message}", mend)
        return InvalidFile.at("", f"{place}: {message}")

    def chunks(self, name: str) -> Iterator[tuple[Part, int, list[str]]]:
        """A column's cells a chunk at a time, each with its part and its first row."""
        row = 0
        for part, spelt in zip(self.parts, self._spellings, strict=True):
            for cells in part.cells(spelt.get(name)):
                yield part, row, cells
                row += len(cells)

    def first_cells(self, name: str, count: int) -> list[str]:
        cells = (cell for _, _, chunk in self.chunks(name) for cell in chunk)
        return [cell.removeprefix(STORED_TEXT) for cell in islice(cells, count)]

    def is_numeric(self, name: str) -> bool:
        """Whether its first cells could be an output's."""
        cells = list(filter(None, self.first_cells(name, 100)))
        readings = ((number(cell, "."), number(cell, ","), truth(cell)) for cell in cells)
        return 2 * sum(reading != (None, None, None) for reading in readings) >= len(cells)

    def levels(self, name: str, most: int) -> Levels | None:
        """A column's distinct cells, unless it has more than `most`."""
        if found := self._levels.get(name):
            return found if len(found.levels) <= most else None
        levels: list[Level] = []
        codes: np.ndarray = np.zeros(self.size, np.int32)
        places: dict[tuple[bool, str], dict[str, int]] = {}
        for part, row, cells in self.chunks(name):
            known = places.setdefault((bool(part.delimiter), part.decimal), {})
            if not known.keys() >= set(cells):
                for at, cell in enumerate(cells, row):
                    if cell not in known:
                        known[cell] = len(levels)
                        levels.append(Level(cell, at, part))
                if len(levels) > most:
                    return None
            codes[row : row + len(cells)] = list(map(known.__getitem__, cells))
        self._levels[name] = Levels(levels, codes)
        return self._levels[name]

    def forget(self) -> None:
        """Levels and counters are kept while the columns are judged, and take much memory."""
        self._levels.clear()
        self._counters.clear()

    def counter(self, name: str) -> np.ndarray:
        """A column that numbers the rows. A cell that is no number, or a huge one, is NaN."""
        if name not in self._counters:
            numbers = self.numbers(name, has_gaps=True)
            numbers[np.abs(numbers) > limits.LARGEST_VALUE] = np.nan
            with np.errstate(over="ignore"):
                short = numbers.astype(np.float32)
            self._counters[name] = short if np.array_equal(short, numbers, True) else numbers
        return self._counters[name]

    def numbers(self, name: str, has_gaps: bool = False) -> Floats:
        """True and false are 1 and 0. With `has_gaps`, any other cell that is no number is NaN."""
        values = np.zeros(self.size)
        for part, row, cells in self.chunks(name):
            chunk = _plain_numbers(cells, part.mark)
            if chunk is None:
                known: dict[str, float] = {}
                for at, cell in enumerate(cells, row):
                    if cell not in known:
                        known[cell] = self._number(name, part, at, cell, has_gaps)
                chunk = list(map(known.__getitem__, cells))
            values[row : row + len(cells)] = chunk
        return values

    def _number(self, name: str, part: Part, row: int, cell: str, has_gaps: bool) -> float:
        if (value := part.number(cell)) is not None or (value := truth(cell)) is not None:
            return float(value)
        if has_gaps:
            return np.nan
        with naming(part.source, unit=part.unit):
            as_text(cell, self.line(row))  # names a spreadsheet's error
        if re.search(r"\d", cell):
            mark = "point" if part.decimal == "." else "comma"
            raise self.fault(
                row, f"{quoted(cell)} under {quoted(name)} is not a number with a decimal {mark}"
            )
        found = f"{quoted(cell)} under {quoted(name)} is not a number"
        raise self.fault(
            row,
            f"{found if cell else f'there is no value under {quoted(name)}'}. Delete the row if "
            "it is no replication, or was not run. Otherwise fill in what the run should count "
            "as: to leave out runs that failed would bias the answer",
        )


def _empty_cells(part: Part, name: str | None) -> int:
    if name is None:
        return part.size
    gappy = (chunk for chunk in part.chunks[name] if _JOINT * 2 in f"{_JOINT}{chunk}{_JOINT}")
    return sum(chunk.split(_JOINT).count("") for chunk in gappy)


def _plain_numbers(cells: list[str], mark: str) -> list[float] | None:
    """The quick way, for a chunk in which every cell is a number as programs write it."""
    joined = _JOINT.join(cells)
    if not _PLAIN[mark].fullmatch(joined):
        return None
    try:
        return list(map(float, cells if mark == "." else joined.replace(",", ".").split(_JOINT)))
    except ValueError:
        return None
