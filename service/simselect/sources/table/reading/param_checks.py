"""Whether the rows bear out the columns that were taken for params.

To take an output for a param would split designs, and to overlook a param would merge them.
"""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results.mends import Mend
from simselect.files.results.table import Table
from simselect.files.tables.cells import two_spellings
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.params import (
    grouped_by,
    in_doubt,
    is_long_count,
    likely,
    made_of,
)
from simselect.sources.table.reading.plans import (
    few_levels,
    first_change,
    grouped,
    is_crossed,
    is_drawn,
    looks_set,
    starts_as_planned,
)
from simselect.sources.table.reading.roles import Roles, Wanted, listing
from simselect.stats.arrays import Ints


def check_guess(table: Table, roles: Roles, designs: Ints) -> None:
    """Of a table that has a row for each run, and leaves its params to be found."""
    columns = [roles.name] if roles.name else roles.params
    for name in columns:
        column = cells.levels_of(table, name)
        texts = [cells.plain(level.text) for level in column.levels]
        if "" in texts and len(texts) > 1 and not roles.name:
            cause = (
                f"there is no value under {quoted(name)}. Fill it in, or delete the row if it is "
                "no replication, unless the cell is meant to be empty"
            )
            raise in_doubt(table, roles, column.levels[texts.index("")].row, cause, columns)
        words = (
            t
            for t, v in zip(texts, column.levels, strict=True)
            if isinstance(cells.level_key(v), str)
        )
        if pair := two_spellings(words):
            cause = (
                f"{quoted(pair[0])} is spelt {quoted(pair[1])} above. Spell it one way, unless "
                "they are two designs"
            )
            raise in_doubt(table, roles, column.levels[texts.index(pair[0])].row, cause, columns)
    _refuse_lone_rows(table, roles, designs, columns)
    if not roles.name and not (table.preset and table.preset.params):
        _refuse_unplanned(table, roles, designs)


def _refuse_lone_rows(table: Table, roles: Roles, designs: Ints, columns: list[str]) -> None:
    """A slip, a row of totals or a column of seeds each make designs of one row."""
    counts = np.bincount(designs)
    is_usual = np.median(counts) < 2
    if (counts == 1).any() and (bool(roles.params) if is_usual else np.median(counts) >= 3):
        row = int((counts[designs] == 1).argmax())
        cause = (
            f"no other row has the same {listing(columns)}, so this would be a design with one "
            "replication. Correct or delete the row if it is a slip or a total"
        )
        raise in_doubt(table, replace(roles, name=None) if is_usual else roles, row, cause)


def _refuse_unplanned(table: Table, roles: Roles, designs: Ints) -> None:
    columns = {name: grouped_by(table, [name]) for name in roles.params}
    varied = {name: codes for name, codes in columns.items() if codes.any()}
    if len(varied) < 2 or starts_as_planned(designs):
        return

    def joined(*columns: Ints) -> Ints:
        return grouped(table.size, columns)

    codes = list(varied.values())
    nothing = np.zeros_like(designs)
    later = list(accumulate(codes[:0:-1], joined, initial=nothing))[::-1]
    earlier = accumulate(codes, joined, initial=nothing)
    for name, others in zip(varied, map(joined, earlier, later), strict=True):
        keys = map(cells.level_key, cells.levels_of(table, name).levels)
        is_text = any(isinstance(key, str) for key in keys)
        change = first_change(others, varied[name])
        if change and not is_text and not looks_set(others, varied[name]):
            cause = (
                "stands before the outputs like a param, but changes with no plan, like an output"
            )
            raise in_doubt(table, roles, change[0], f"{quoted(name)} {cause}")


def overlooked(table: Table, roles: Roles, designs: Ints) -> tuple[str, int, int] | None:
    """An unused column that looks like a param, and two rows of a design in which it differs."""
    inputs = table.preset.params if table.preset else None
    is_all_known = all(part.preset and part.preset.params is not None for part in table.parts)
    for name in roles.unused:
        is_input = name in (inputs or ())
        if is_input:
            column = table.levels(name, table.size)
        else:
            column = None if is_all_known or name == roles.agent else few_levels(table, name)
        if column is None:
            continue
        # Appended rows leave such a column empty.
        rows = np.array([bool(level.text) for level in column.levels])[column.codes].nonzero()[0]
        codes = cells.codes(column)[rows]
        groups = designs[rows]
        if not (change := first_change(groups, codes)):
            continue
        if not is_input and is_drawn(groups, column, rows, bool(roles.run or roles.seed)):
            continue
        if is_input or looks_set(groups, codes) or is_crossed(groups, codes, column):
            return name, int(rows[change[0]]), int(rows[change[1]])
    return None


def likelier(table: Table, roles: Roles, designs: Ints) -> list[str] | None:
    """The columns that look like params, if they make other designs than the guess does."""
    free = [
        name
        for name in roles.others
        if name in roles.params or (name in roles.unused and not is_long_count(table, name))
    ]
    found = [*filter(None, [roles.name]), *likely(table, roles, free)]
    theirs = grouped_by(table, found)
    return found if theirs.any() and not np.array_equal(theirs, designs) else None


def _mend_for(table: Table, roles: Roles, wanted: Wanted, name: str) -> tuple[str, Mend]:
    """What to do about a column that was `overlooked`, in words and as a setting."""
    if "seed" in name.lower() and not roles.seed:
        return "It may be the seed", {"seed": name}
    if wanted.listed_params is not None:
        advice = "Add it to the job's designs, or name the `params` without it"
        return advice, {"params": made_of(roles, [])}
    more = likely(table, roles, [*roles.params, *roles.unused])
    params = dict.fromkeys([*filter(None, [roles.name]), *roles.claimed, *more, name])
    return "Name the `params`, with it or without it", {"params": list(params)}


def refuse_overlooked(table: Table, roles: Roles, wanted: Wanted, designs: Ints) -> None:
    if found := overlooked(table, roles, designs):
        name, row, first = found
        advice, mend = _mend_for(table, roles, wanted, name)
        raise table.fault(
            row,
            f"{quoted(name)} looks like a param, but is {cells.text_at(table, name, row)} here and "
            f"{cells.text_at(table, name, first)} on {table.place(first, row)}, for one design. "
            + advice,
            mend,
        )
