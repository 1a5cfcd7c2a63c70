"""The columns that tell designs apart.

Unless the settings, the job or the program's header say which they are, they are those to the left
of the outputs that do not change within a run. `param_checks` sees whether the rows bear that out.
"""

import re
from dataclasses import replace

import numpy as np

from simselect.files.faults import InvalidFile, quoted
from simselect.files.results.table import Table, column_called
from simselect.files.tables.cells import folded
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.plans import (
    counts_up,
    few_levels,
    first_change,
    grouped,
    looks_set,
    starts_as_planned,
)
from simselect.sources.table.reading.roles import AGENTS, PERIODS, STEPS, Roles, Wanted
from simselect.stats.arrays import Ints
from simselect_schemas import limits
from simselect_schemas.goals import if_a_param

_MANY_STEPS = 10


def listed_columns(roles: Roles, params: list[str]) -> dict[str, str]:
    """The columns that hold a job's params, by param."""
    found = {param: column_called(param, roles.others) for param in params}
    # Where `s` and `S` are both params, neither takes the other's column.
    return {p: c for p, c in found.items() if c and (c == p or c not in params)}


def choose(table: Table, roles: Roles, wanted: Wanted) -> Ints:
    """Complete the `roles`, and give each row a number for its design."""
    if wanted.listed_params is not None:
        stated = list(listed_columns(roles, list(wanted.listed_params)).values())
    else:
        stated = [] if roles.declared is None else roles.declared
    roles.params = list(dict.fromkeys([*stated, *roles.claimed]))
    is_guess = wanted.listed_params is None and roles.declared is None
    _find_counters(table, roles)
    if not roles.outputs:
        roles.outputs = _outputs(table, roles, is_guess)
    if is_guess:
        roles.params = _candidates(table, roles, wanted)
    if wanted.listed_params is None and table.size:
        _settle_name(table, roles, is_guess)
    if roles.markers and not roles.step:
        periods = (c for c in roles.unused if PERIODS.fullmatch(folded(c)) and _counts(table, c))
        roles.step = next(periods, None)
    return designs_of(table, roles)


def designs_of(table: Table, roles: Roles) -> Ints:
    return grouped(table.size, [_named(table, roles), grouped_by(table, roles.params)])


def across_scenarios(table: Table, roles: Roles) -> Ints:
    """As `designs_of`, which tells apart a design's scenarios too."""
    return designs_of(table, replace(roles, params=roles.design_params))


def _named(table: Table, roles: Roles) -> Ints:
    """Names are text, so 1.1 and 1.10 are two."""
    if not roles.name:
        return np.zeros(table.size, np.int32)
    column = cells.levels_of(table, roles.name)
    return column.merged(list(map(cells.key, cells.labels(table, column))))


def grouped_by(table: Table, columns: list[str]) -> Ints:
    return grouped(table.size, (cells.codes(cells.levels_of(table, name)) for name in columns))


def _counts(table: Table, name: str) -> bool:
    """Whether a column holds whole numbers that start from 0 or 1."""
    if not table.size or not table.is_numeric(name):
        return False
    numbers = table.counter(name)
    numbers = numbers[~np.isnan(numbers)]
    return bool(
        len(numbers) and 0 <= numbers.min() <= 1 < numbers.max() and not (numbers % 1).any()
    )


def _find_counters(table: Table, roles: Roles) -> None:
    """The columns that number the steps or the agents of a run, unless nothing else is a param."""
    free = roles.unused
    named = [c for c in free if STEPS.fullmatch(folded(c)) or AGENTS.fullmatch(folded(c))]
    if named and not made_of(roles, []):
        rest = likely(table, roles, [name for name in free if name not in named])
        if not grouped_by(table, rest).any():
            return
    inputs = (table.preset.params if table.preset else None) or ()
    for name in named:
        if name not in inputs and (folded(name) == "agentid" or _is_counter(table, roles, name)):
            if STEPS.fullmatch(folded(name)):
                roles.step = roles.step or name
            else:
                roles.agent = roles.agent or name


def _is_counter(table: Table, roles: Roles, name: str) -> bool:
    """A column of such a name may also be a param with a few levels, such as 1, 2 and 3."""
    if not _counts(table, name):
        return False
    numbers = np.nan_to_num(table.counter(name))
    if not roles.markers:
        return counts_up(np.diff(numbers))
    runs = grouped(table.size, (cells.ids(table, marker) for marker in roles.markers))
    changes = np.diff(numbers)[np.diff(runs) == 0] != 0
    if 2 * changes.sum() > len(changes):
        return True
    return bool(first_change(runs, numbers)) and (numbers.min() == 0 or numbers.max() >= 5)


def _outputs(table: Table, roles: Roles, is_guess: bool) -> list[str]:
    """All numeric columns but those that look like params."""
    inputs = table.preset.params if table.preset else None
    free = [c for c in roles.unused if c != roles.agent and c not in (inputs or ())]
    numeric = [c for c in free if table.is_numeric(c) and table.filled(c)]
    if is_guess and inputs is None:
        planned = likely(table, roles, free)
        first = next((c for c in numeric if c not in planned), None)
        start = free.index(first or numeric[-1]) if numeric else 0
        earlier = grouped_by(table, made_of(roles, [c for c in free[:start] if c in planned]))
        numeric = [
            name
            for name in numeric
            if name in free[start:]
            and not (first and name in planned and first_change(earlier, cells.ids(table, name)))
        ]
    if not numeric:
        raise table.fault(None, "no column of numbers is left for an output")
    return numeric


def made_of(roles: Roles, more: list[str]) -> list[str]:
    return list(dict.fromkeys([*filter(None, [roles.name]), *roles.params, *more]))


def _candidates(table: Table, roles: Roles, wanted: Wanted) -> list[str]:
    inputs = table.preset.params if table.preset else None
    first_output = min(map(table.names.index, roles.outputs))
    formulas = " ".join([*wanted.formulas.values(), wanted.where or ""])
    found = [
        name
        for name in roles.unused
        if name in (table.names[:first_output] if inputs is None else inputs)
        or re.search(rf"(?<![\w'\"]){re.escape(name)}(?![\w'\"])", formulas)
    ]
    if inputs is None:
        inner = [roles.agent, *_within_runs(table, roles, found)]
        found = [name for name in found if name not in inner]
    return [name for name in table.names if name in found or name in roles.claimed]


def _within_runs(table: Table, roles: Roles, candidates: list[str]) -> list[str]:
    """Those that change between neighbouring rows of one run.

    Runs of different designs may have one number, so a run is taken for one only if its number
    fixes another column, or if a column after it counts on through many rows.
    """
    inner = []
    if roles.output_names and len(candidates) > 1:  # such as each output's unit
        kinds = cells.ids(table, roles.output_names)
        inner = [c for c in candidates if _follows(kinds, cells.ids(table, c))]
    if not roles.run or not candidates:
        return inner
    runs = grouped(table.size, (cells.ids(table, name) for name in roles.run))
    is_same_run = runs[1:] == runs[:-1]
    if not is_same_run.any() or not runs.any():
        return inner
    columns = {name: cells.ids(table, name) for name in made_of(roles, candidates)}
    is_fixed = table.preset or any(_follows(runs, ids) for ids in columns.values())
    run_at = table.names.index(roles.run[0])
    has_design = any(table.names.index(c) < run_at and ids.any() for c, ids in columns.items())
    for name in candidates:
        ids = columns[name]
        if (is_same_run & (ids[1:] != ids[:-1])).any():
            is_after = has_design and table.names.index(name) > run_at
            if is_fixed or (is_after and is_long_count(table, name)):
                inner.append(name)
    return inner


def _follows(groups: Ints, ids: Ints) -> bool:
    """Whether a column varies, but only from one group to another."""
    return bool(ids.any()) and not first_change(groups, ids)


def _settle_name(table: Table, roles: Roles, is_guess: bool) -> None:
    """Designs go by their names if all rows have one. Their params then follow the names."""
    # The runs that were asked for have names, which the rows above them may lack.
    own = roles.design_params
    is_named = roles.name and (not own or table.filled(roles.name) == table.size)
    if not (roles.name and is_named and (is_guess or folded(roles.name) == "name")):
        roles.name = None
        _refuse_no_params(table, roles, is_guess)
        return
    names = _named(table, roles)
    markers = list(map(table.names.index, roles.markers))
    for name in own:
        is_measured = few_levels(table, name) is None
        if is_guess and is_measured and table.size > limits.MAX_SYSTEMS:
            roles.params.remove(name)
        elif change := first_change(names, grouped_by(table, [name])):
            if is_guess and (is_measured or any(at < table.names.index(name) for at in markers)):
                roles.params.remove(name)
                continue
            row, first = change
            design = cells.text_at(table, roles.name, row)
            raise table.fault(
                row,
                f"the design {design} has {quoted(name)} = {cells.text_at(table, name, row)} here, "
                f"but {cells.text_at(table, name, first)} on {table.place(first, row)}. Give each "
                "design its own name, or name the `params`",
                {"params": made_of(roles, [])[:1] + likely(table, roles, own)},
            )


def _refuse_no_params(table: Table, roles: Roles, is_guess: bool) -> None:
    if not roles.params:
        raise in_doubt(
            table,
            roles,
            None,
            "no column before the outputs says which design a row belongs to. Add `name`, or list "
            "the designs in the job",
            hint=if_a_param(min(roles.outputs, key=table.names.index)),
        )
    if is_guess and not (table.preset and table.preset.params):
        for name in roles.params:
            if few_levels(table, name) is None:
                cause = "stands before the outputs like a param, but most rows have their own value"
                raise in_doubt(table, roles, None, f"{quoted(name)} {cause}")


def likely(table: Table, roles: Roles, columns: list[str]) -> list[str]:
    """Those of the columns that look like params, and that leave a design several runs."""
    groups = grouped_by(table, [*filter(None, [roles.name]), *roles.claimed])
    markers = roles.run or [name for name in [roles.seed] if name]
    runs = [cells.ids(table, name) for name in markers] or [np.arange(table.size)]
    chosen: list[str] = []
    possible: list[str] = []
    for name in columns:
        if not (column := few_levels(table, name)) or name in (roles.step, roles.agent):
            continue
        codes = cells.codes(column)
        joined = grouped(table.size, [groups, codes])
        if joined.max() > groups.max():
            if grouped(table.size, [joined, *runs]).max() + 1 < 2 * (joined.max() + 1):
                continue
            possible.append(name)
            if not starts_as_planned(joined) and not looks_set(groups, codes):
                continue
        chosen.append(name)
        groups = joined
    return chosen if groups.any() else [*chosen, *possible[:1]]


def in_doubt(
    table: Table,
    roles: Roles,
    row: int | None,
    cause: str,
    params: list[str] | None = None,
    hint: str = "",
) -> InvalidFile:
    """With the params that look likeliest, or a column that may be the seed, or else the `hint`."""
    seeds = [c for c in roles.others if "seed" in c.lower() and cells.ids(table, c).any()]
    if seeds and not roles.seed and params is None:
        return table.fault(row, f"{cause}. {quoted(seeds[0])} may be the seed", {"seed": seeds[0]})
    if params is None:
        free = [name for name in roles.others if name not in roles.outputs]
        params = [*filter(None, [roles.name]), *likely(table, roles, free)]
    cause += ". The `params` say which columns tell designs apart"
    if params:
        return table.fault(row, cause, {"params": params})
    return table.fault(row, f"{cause}. {hint}".strip())


def is_long_count(table: Table, name: str) -> bool:
    return _counts(table, name) and cells.ids(table, name).max() >= _MANY_STEPS - 1
