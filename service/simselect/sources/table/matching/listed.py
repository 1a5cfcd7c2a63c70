"""Each row's design, among those that the job lists."""

import contextlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from simselect.files.faults import FileFault, quoted
from simselect.files.json_document import parse_json
from simselect.files.results.table import Level, Table
from simselect.files.tables.cells import folded, number, truth
from simselect.jobs.roster import Roster
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.plans import first_change, first_rows, grouped
from simselect.sources.table.reading.roles import Roles, listing
from simselect.stats.arrays import Ints
from simselect_schemas.base import suggestion

_UNKNOWN, _EMPTY = -1, -2
_ADD_IT = "Add it to the job, or delete its rows"


def _by_spelling(codes: Iterable[tuple[str, int]]) -> dict[str, int]:
    """For a text that is not spelt as in the job, unless it could then be either of two."""
    loosely: dict[str, int] = {}
    for text, code in codes:
        if loosely.setdefault(folded(text), code) != code:
            loosely[folded(text)] = _UNKNOWN
    return loosely


class _Param:
    """One param's values, numbered alike in the job and in the table."""

    def __init__(self, table: Table, column: str, values: list[Any], places: Ints) -> None:
        self.name, self.column = column, cells.levels_of(table, column)
        self._known: dict[Hashable, int] = {None: _EMPTY}
        own = [self._known.setdefault(cells.key(value), len(self._known)) for value in values]
        self.of_designs = np.array(own)[places]
        for value, code in zip(values, own, strict=True):
            # A spreadsheet turns the text 007 into a number.
            if isinstance(value, str) and (stored := number(value, ".")) is not None:
                self._known.setdefault(cells.key(stored), code)
        self._loosely = _by_spelling(
            (v, c) for v, c in zip(values, own, strict=True) if isinstance(v, str)
        )
        texts = cells.labels(table, self.column)
        found = list(map(self._code, self.column.levels, texts))
        self.of_rows = np.array(found, np.int64)[self.column.codes]

    def _code(self, level: Level, text: str) -> int:
        if not text:
            return self._known.get("", _EMPTY)
        readings = [text, level.part.number(level.text), truth(text)]
        if text[0] in "[{":
            with contextlib.suppress(FileFault):
                readings.append(parse_json(text))
        codes = (self._known.get(cells.key(value)) for value in readings if value is not None)
        loosely = self._loosely.get(folded(text), _UNKNOWN)
        return next((code for code in codes if code is not None), loosely)

    def text(self, row: int) -> str:
        return quoted(self.column.levels[self.column.codes[row]].text)


def match(table: Table, roles: Roles, roster: Roster, columns: dict[str, str]) -> Ints:
    """A row is known by its name if the job has that name, and otherwise by its params."""
    params = [_Param(table, column, *roster.param_values(p)) for p, column in columns.items()]
    if not params and not roles.name:
        known = list(roster.param_names)
        wanted = "`name`" + f" or the job's params ({listing(known)})" * bool(known)
        raise table.fault(None, f"no column says which design a row belongs to. Add {wanted}")
    designs = np.full(table.size, _UNKNOWN)
    names, name_codes = [""], np.zeros(table.size, np.int64)
    if roles.name:
        column = cells.levels_of(table, roles.name)
        names, name_codes = cells.labels(table, column), column.codes
        positions = {name: at for at, name in enumerate(roster.names)}
        loosely = {} if positions.keys() >= set(names) else _by_spelling(positions.items())
        own_designs = [positions.get(name, loosely.get(folded(name), _UNKNOWN)) for name in names]
        designs = np.array(own_designs)[name_codes]
        _refuse_other_params(table, roster, params, designs)
    rows = (designs == _UNKNOWN).nonzero()[0]
    if not len(rows):
        return designs
    if not params:
        name = names[name_codes[rows[0]]]
        if not name:
            raise table.fault(int(rows[0]), "the row has no name. Fill it in, or delete the row")
        hint = suggestion(name, roster.names[:2_000])
        raise table.fault(int(rows[0]), f"the job has no design {quoted(name)}. {_ADD_IT}. {hint}")
    designs[rows] = _by_params(table, roster, params, rows, "design")

    # The table may have names of its own, but then each must stand for one design.
    rows = rows[np.array(list(map(bool, names)))[name_codes[rows]]]
    own = np.unique(names, return_inverse=True)[1][name_codes[rows]]
    if roles.declared is None and (change := first_change(designs[rows], own)):
        row, first = rows[list(change)].tolist()
        raise table.fault(
            row,
            f"{quoted(names[name_codes[row]])} and {quoted(names[name_codes[first]])} "
            f"({table.place(first, row)}) both have the params of the job's design "
            f"{quoted(roster.name(int(designs[row])))}. If they are one design, name the `params`",
            {"params": list(columns.values())},
        )
    return designs


def _refuse_other_params(table: Table, roster: Roster, params: list[_Param], designs: Ints) -> None:
    for param in params:
        differs = (param.of_rows != param.of_designs[designs]) & (param.of_rows != _EMPTY)
        if (differs := differs & (designs != _UNKNOWN)).any():
            row = int(differs.argmax())
            raise table.fault(
                row,
                f"{quoted(param.name)} is {param.text(row)}, but not so in the job's design "
                f"{quoted(roster.name(int(designs[row])))}. Correct the row or the job",
            )


def by_params(table: Table, roster: Roster, columns: dict[str, str], noun: str) -> Ints:
    """Each row's place in the `roster`, which lists what the `noun` says."""
    params = [_Param(table, column, *roster.param_values(p)) for p, column in columns.items()]
    return _by_params(table, roster, params, np.arange(table.size), noun)


def _by_params(table: Table, roster: Roster, params: list[_Param], rows: Ints, noun: str) -> Ints:
    count = len(roster)
    # A param that all designs share may be left empty.
    stacked = [np.concatenate([p.of_designs, p.of_rows[rows]]) for p in params]
    for codes in stacked:
        if (codes[:count] == codes[0]).all():
            codes[codes == _EMPTY] = codes[0]
    groups = grouped(count + len(rows), (codes - _EMPTY for codes in stacked))
    designs = first_rows(groups)[groups[count:]]
    if (designs >= count).any():
        row = int(rows[(designs >= count).argmax()])
        if empty := [param.name for param in params if param.of_rows[row] == _EMPTY]:
            raise table.fault(
                row,
                f"there is no value under {listing(empty)}, so the row has no {noun}. Fill it in, "
                "or delete the row if it is no replication",
            )
        odd = [param for param in params if param.of_rows[row] == _UNKNOWN] or params
        values = ", ".join(f"{quoted(param.name)} = {param.text(row)}" for param in odd[:12])
        raise table.fault(row, f"the job has no {noun} with {values}. {_ADD_IT}")
    is_shared = np.bincount(groups[:count])[groups[count:]] > 1
    if is_shared.any():
        at = int(is_shared.argmax())
        one, other = (groups[:count] == groups[count + at]).nonzero()[0][:2].tolist()
        raise table.fault(
            int(rows[at]),
            f"the row could belong to {quoted(roster.name(one))} or {quoted(roster.name(other))}. "
            "Add a column for `name`, or for the param in which they differ",
        )
    return designs
