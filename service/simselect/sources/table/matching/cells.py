"""A param's cells as values, and when two values are the same."""

import json
from collections.abc import Hashable
from itertools import groupby
from typing import Any

from simselect.files.faults import naming, quoted
from simselect.files.results.table import Levels, Table
from simselect.files.tables.cells import Column, column_values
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
    return value
