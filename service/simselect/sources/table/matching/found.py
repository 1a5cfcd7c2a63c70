"""The designs in a table, for a job that lists none.

The params are the columns to the left of the job's outputs, unless the file or the user says which
they are. The rows must bear that out.
"""

import re
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from simselect.files.faults import naming, quoted
from simselect.files.results.table import Table
from simselect.files.tables.cells import folded, two_spellings
from simselect.files.tables.rows import checked_name
from simselect.sources.table.matching import cells
from simselect.sources.table.matching.plans import (
    few_levels,
    first_change,
    first_rows,
    grouped,
    looks_set,
    starts_as_planned,
)
from simselect.sources.table.matching.roles import Roles, listing
from simselect.stats.arrays import Ints
from simselect_schemas import JobSettings, limits
from simselect_schemas.designs import name_from
from simselect_schemas.goals import if_a_param

_NAME_THEM = "Name the columns that tell designs apart under `params`"


class Found(NamedTuple):
    systems: list[dict[str, Any]]
    designs: Ints  # for each row
    params: list[str]
    name: str | None  # the column, if it was used


class _Param(NamedTuple):
    name: str
    values: list[Any]  # by level
    levels: Ints  # for each row
    codes: Ints  # the same, but equal where the values are

    @classmethod
    def read(cls, table: Table, name: str) -> "_Param":
        column = cells.levels_of(table, name)
        values = cells.values(table, name, column)
        return cls(name, values, column.codes, column.merged(list(map(cells.key, values))))

    def value(self, row: int) -> Any:
        return self.values[self.levels[row]]


def find(table: Table, roles: Roles, job: JobSettings) -> Found:
    if not table.size:
        raise table.fault(None, "has no rows, and the job has no designs. Give `systems` or `grid`")
    candidates, is_guess = roles.declared, roles.declared is None
    inputs = next((part.inputs for part in table.parts if part.inputs is not None), None)
    if candidates is None:
        first_output = min(map(table.names.index, roles.outputs))
        formulas = " ".join([*job.formulas.values(), job.where or ""])
        candidates = [
            name
            for name in roles.others
            if name in (table.names[:first_output] if inputs is None else inputs)
            or re.search(rf"(?<![\w'\"]){re.escape(name)}(?![\w'\"])", formulas)
        ]
    # The runs that were asked for have names, which the rows above them may lack.
    is_named = roles.name and (not candidates or table.filled(roles.name) == table.size)
    if roles.name and is_named and (is_guess or folded(roles.name) == "name"):
        return _by_name(table, roles.name, candidates, is_guess)
    if not candidates:
        raise table.fault(
            None,
            "no column before the outputs says which design a row belongs to. Add `name`, list "
            f"the designs in the job, or {_NAME_THEM.lower()}. "
            + if_a_param(min(roles.outputs, key=table.names.index)),
        )
    if is_guess and inputs is None:
        _refuse_measured_numbers(table, candidates)
    params = [_Param.read(table, name) for name in candidates]
    designs = grouped(table.size, (param.codes for param in params))
    if is_guess:
        _refuse_gaps(table, params)
        _refuse_lone_rows(table, designs, candidates, True)
        for param in params:
            _refuse_two_spellings(table, param)
        if inputs is None:
            _refuse_unplanned(table, params, designs)
    varied = [param for param in params if param.codes.any()] or params
    systems = [
        {"name": name_from(_params(varied, row)) or f"design {at}", "params": _params(params, row)}
        for at, row in enumerate(_first_rows(table, designs), 1)
    ]
    return Found(systems, designs, candidates, None)


def _by_name(table: Table, title: str, candidates: list[str], is_guess: bool) -> Found:
    column = cells.levels_of(table, title)
    labels = cells.labels(table, column)
    for label, level in zip(labels, column.levels, strict=True):
        if not label:
            raise table.fault(level.row, "the row has no name. Fill it in, or delete the row")
        with naming(level.part.source, unit=level.part.unit):
            checked_name(label, table.line(level.row))
    names = _Param(title, labels, column.codes, column.merged(labels))
    if is_guess:
        _refuse_two_spellings(table, names)
        _refuse_lone_rows(table, names.codes, [title], bool(candidates))
    params = []
    for name in candidates:
        raw = cells.levels_of(table, name) if table.size <= limits.MAX_SYSTEMS else None
        is_measured = few_levels(table, name) is None
        if is_guess and is_measured and (raw is None or first_change(names.codes, raw.codes)):
            continue
        param = _Param.read(table, name)
        if change := first_change(names.codes, param.codes):
            row, first = change
            raise table.fault(
                row,
                f"the design {quoted(names.value(row))} has {quoted(name)} = "
                f"{quoted(str(param.value(row)))} here, but {quoted(str(param.value(first)))} on "
                f"{table.place(first, row)}. Give each design its own name. If that column is no "
                "param, name those that are under `params`",
            )
        params.append(param)
    firsts = _first_rows(table, names.codes)
    systems = [{"name": names.value(row), "params": _params(params, row)} for row in firsts]
    return Found(systems, names.codes, [param.name for param in params], title)


def _first_rows(table: Table, designs: Ints) -> list[int]:
    rows = first_rows(designs).tolist()
    if len(rows) > limits.MAX_SYSTEMS:
        limit = limits.MAX_SYSTEMS
        raise table.fault(rows[limit], f"the table has more than {limit:,} designs, the limit")
    return rows


def _params(params: list[_Param], row: int) -> dict[str, Any]:
    return {param.name: value for param in params if (value := param.value(row)) is not None}


def _refuse_measured_numbers(table: Table, candidates: list[str]) -> None:
    if measured := [name for name in candidates if few_levels(table, name) is None]:
        rest = [name for name in candidates if name not in measured]
        raise table.fault(
            None,
            f"{quoted(measured[0])} stands before the outputs like a param, but most rows have a "
            f"value of their own. {_NAME_THEM}" + f". Are they {listing(rest)}?" * bool(rest),
        )


def _refuse_gaps(table: Table, params: list[_Param]) -> None:
    for param in params:
        if None in param.values and param.codes.any():
            raise table.fault(
                int((param.levels == param.values.index(None)).argmax()),
                f"there is no value under {quoted(param.name)}. Fill it in, or delete the row if "
                f"it is no replication. If the cell is meant to be empty, {_NAME_THEM.lower()}",
            )


def _refuse_lone_rows(table: Table, designs: Ints, columns: list[str], is_split: bool) -> None:
    """A slip, a row of totals or a column of seeds each make designs of one row."""
    counts = np.bincount(designs)
    is_usual = np.median(counts) < 2
    if (counts == 1).any() and (is_split if is_usual else np.median(counts) >= 3):
        seeds = [name for name in columns if "seed" in name.lower()]
        raise table.fault(
            int((counts[designs] == 1).argmax()),
            f"no other row has the same {listing(columns)}, so this would be a design with one "
            "replication. "
            + (f"If {quoted(seeds[0])} is the seed, call it `seed`. " if seeds else "")
            + f"Correct or delete the row if it is a slip or a total. Otherwise, "
            f"{_NAME_THEM.lower()}",
        )


def _refuse_two_spellings(table: Table, param: _Param) -> None:
    if pair := two_spellings(value for value in param.values if isinstance(value, str)):
        raise table.fault(
            int((param.levels == param.values.index(pair[0])).argmax()),
            f"{quoted(pair[0])} is spelt {quoted(pair[1])} above. Spell it one way. If they are "
            f"two designs, {_NAME_THEM.lower()}",
        )


def _refuse_unplanned(table: Table, params: list[_Param], designs: Ints) -> None:
    varied = [param for param in params if param.codes.any()]
    if len(varied) < 2 or starts_as_planned(designs):
        return

    def joined(*columns: Ints) -> Ints:
        return grouped(table.size, columns)

    codes, nothing = [param.codes for param in varied], np.zeros_like(designs)
    later = list(accumulate(codes[:0:-1], joined, initial=nothing))[::-1]
    earlier = accumulate(codes, joined, initial=nothing)
    for param, others in zip(varied, map(joined, earlier, later), strict=True):
        is_text = any(isinstance(value, str) for value in param.values)
        change = first_change(others, param.codes)
        if change and not is_text and not looks_set(others, param.codes):
            raise table.fault(
                change[0],
                f"{quoted(param.name)} stands before the outputs like a param, but changes here "
                f"and below with no plan, like an output. {_NAME_THEM}, with it or without it",
            )
