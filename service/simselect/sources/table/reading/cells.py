"""A column's cells as values, and when two values are the same."""

import json
import unicodedata
from collections.abc import Hashable
from itertools import groupby
from typing import Any

import numpy as np

from simselect.files.faults import STORED_TEXT, naming, quoted
from simselect.files.results.table import Level, Levels, Table
from simselect.files.tables.cells import Column, column_values, truth
from simselect.sources.table.reading.plans import dense
from simselect.stats.arrays import Bools, Ints
from simselect_schemas import limits


def levels_of(table: Table, name: str) -> Levels:
    if (column := table.levels(name, 2 * limits.MAX_SYSTEMS)) is None:
        raise table.fault(
            None,
            f"{quoted(name)} has more values than there may be designs ({limits.MAX_SYSTEMS:,}). "
            "Name the columns that tell designs apart under `params`",
        )
    return column


def labels(table: Table, column: Levels) -> list[str]:
    return [level.part.label(level.text, table.line(level.row)) for level in column.levels]


def values(table: Table, name: str, column: Levels) -> list[Any]:
    """Each level's value, as in a table of designs. An empty cell is None."""
    read: list[Any] = []
    for part, group in groupby(column.levels, lambda level: level.part):
        own = list(group)
        with naming(part.source, unit=part.unit):
            texts = {level.text: table.line(level.row) for level in own if level.text}
            known = column_values(Column(name, texts), part.mark)
        read += [known.get(level.text) for level in own]
    return read


def key(value: Any) -> Hashable:
    """To 12 digits, since one program writes 0.3 where another has 0.30000000000000004."""
    if isinstance(value, float):
        return value if value.is_integer() else float(f"{value:.12g}")
    if isinstance(value, list | dict):
        return (json.dumps(value, sort_keys=True),)
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def plain(cell: str) -> str:
    """Its text, with each accent encoded in the one usual way."""
    return unicodedata.normalize("NFC", cell.removeprefix(STORED_TEXT))


def text_at(table: Table, name: str, row: int) -> str:
    """A cell, for a message."""
    return quoted(table.taken(np.array([row])).first_cells(name, 1)[0])


def level_key(level: Level) -> Hashable:
    """Equal for cells that mean the same. Codes such as 007 and 07 do not."""
    is_text = level.text[:1] in ("'", STORED_TEXT) or (
        level.text.isdigit() and level.text[0] == "0"
    )
    if level.text == "0" or not is_text:
        for value in (level.part.number(level.text), truth(level.text)):
            if value is not None:
                return key(value)
    return plain(level.text).removeprefix("'")


def codes(column: Levels) -> Ints:
    return column.merged(list(map(level_key, column.levels)))


def ids(table: Table, name: str) -> Ints:
    """As `codes`, for a column in which every row may have a value of its own."""
    if few := table.levels(name, 1_000):
        return codes(few)
    if table.is_numeric(name):
        numbers = table.counter(name)
        if (np.abs(numbers) < 2.0**53).sum() == table.filled(name):
            return dense(numbers)
    hashes = (hash(cell) for _, _, chunk in table.chunks(name) for cell in chunk)
    return dense(np.fromiter(hashes, np.int64, table.size))


def is_empty(table: Table, name: str) -> Bools:
    cells = (not cell for _, _, chunk in table.chunks(name) for cell in chunk)
    return np.fromiter(cells, bool, table.size)
