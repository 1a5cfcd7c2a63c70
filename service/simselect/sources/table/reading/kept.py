"""The rows that count: those for which `rows` is true, and that are no means of other rows."""

import ast
import re
from typing import Any, cast

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results import presets
from simselect.files.results.table import Level, Table, column_called
from simselect.files.tables.cells import folded, truth
from simselect.jobs.formulas import Formulas
from simselect.jobs.roster import Lookup, Roster
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.roles import Roles
from simselect.stats.arrays import Ints
from simselect_schemas import InvalidInput
from simselect_schemas.formulas import parsed


def in_formula(column: str) -> str:
    """A column's name as `rows` writes it."""
    is_bare = column.isidentifier() or re.fullmatch(r"\[[^][`]+\]", column)
    return column if is_bare else f"`{column}`"


class Rows:
    """A table's rows, which a formula reads as it does the params of designs."""

    def __init__(self, table: Table, formula: str) -> None:
        self._table = table
        # BehaviorSpace's `[step]` needs no backticks, which a shell would act on.
        self._formula = re.sub(
            r"""`[^`]*`|'[^']*'|"[^"]*"|(\[[^][`]+\])""",
            lambda found: f"`{found[0]}`" if found[1] else found[0],
            formula,
        )
        try:
            nodes = list(ast.walk(parsed(self._formula)))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            nodes = []  # working it out says what is wrong
        names = [node.id for node in nodes if isinstance(node, ast.Name)]
        self._columns = {n: c for n in names if (c := column_called(n, table.names))}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        self._spellings = {folded(text): text for text in texts}
        self._texts = set(texts)
        self.columns = list(dict.fromkeys(self._columns.values()))
        self.param_names = [*table.names, *self._columns]

    def kept(self) -> Ints:
        try:
            return Formulas({}, cast(Roster, self)).kept_by(self._formula)
        except InvalidInput as error:
            message = error.errors[0].message.replace("for the design", "at")
            message = message.replace("no design", "no row")
            message = message.replace("neither a param nor an earlier formula", "no column")
            raise InvalidInput.at("table.rows", message) from None

    def __len__(self) -> int:
        return self._table.size

    def name(self, row: int) -> str:
        return self._table.place(row)

    def param_lookup(self, name: str) -> Lookup:
        column = self._table.levels(self._columns[name], self._table.size)
        assert column
        return list(map(self._value, column.levels)), column.codes.__getitem__

    def _value(self, level: Level) -> Any:
        for value in (level.part.number(level.text), truth(level.text)):
            if value is not None:
                return value
        text = cells.plain(level.text)
        return text if text in self._texts else self._spellings.get(folded(text), text)


def without_means(table: Table, roles: Roles) -> Table:
    """JaamSim ends each design's runs with a row that has their mean, and no number."""
    if len(roles.run) != 1 or table.filled(roles.run[0]) == table.size or not roles.outputs:
        return table
    numbers = table.counter(roles.run[0])
    is_numbered = ~np.isnan(numbers)
    blocks = np.cumsum(np.append(True, ~(numbers[1:] > numbers[:-1]) & is_numbered[1:])) - 1
    rows = (~is_numbered[1:] & is_numbered[:-1]).nonzero()[0] + 1
    counts = np.bincount(blocks, is_numbered)[blocks[rows]]
    is_mean = np.ones(len(rows), bool)
    for output in roles.outputs:
        values = table.numbers(output, has_gaps=True)
        own = np.where(is_numbered, values, 0)
        means = np.bincount(blocks, own)[blocks[rows]] / counts
        spreads = np.sqrt(np.abs(np.bincount(blocks, own**2)[blocks[rows]] / counts - means**2))
        is_mean &= np.abs(values[rows] - means) <= 0.02 * spreads + 1e-9 * np.abs(means)
    rows = rows[is_mean]
    if len(rows) and table.preset and table.preset.tool == presets.JAAMSIM:
        return table.taken(np.delete(np.arange(table.size), rows))
    if len(rows) > 1:
        column = roles.run[0]
        text = table.taken(rows[:1]).first_cells(column, 1)[0]
        raise table.fault(
            int(rows[0]),
            f"this row has no number under {quoted(column)}, and is the mean of the rows above "
            "it. Such a summary is no run",
            {"rows": f"{in_formula(column)} != {text!r}"},
        )
    return table


def refuse_summaries(table: Table, roles: Roles) -> None:
    """A word such as `Mean` among the numbers of the runs."""
    for name in [*roles.run, *roles.turns]:
        gaps = np.isnan(table.counter(name)) if table.is_numeric(name) else None
        if gaps is None or not gaps.any() or gaps.all():
            continue
        odd = table.taken(gaps.nonzero()[0])
        column = odd.levels(name, 100)
        if words := [v for v in column.levels if v.text.isalpha()] if column else []:
            tests = [f"{in_formula(name)} != {word.text!r}" for word in words]
            raise odd.fault(
                words[0].row,
                f"{quoted(words[0].text)} stands among the numbers under {quoted(name)}, so the "
                "row looks like a summary. Give it a number if it is a run, or else leave it out",
                {"rows": " and ".join(tests)},
            )
