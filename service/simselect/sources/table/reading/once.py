"""A run counts once. Counted for each of its rows, it would make an answer look far surer.

Rows are of one run if they have the same design, the same number and the same seed, and stand under
the same header. A row with no number and no seed is a run by itself.
"""

import numpy as np

from simselect.files.faults import InvalidFile, quoted
from simselect.files.results.table import Table
from simselect.sources.table.reading import cells, param_checks
from simselect.sources.table.reading.plans import (
    counts_up,
    dense,
    first_change,
    first_rows,
    grouped,
)
from simselect.sources.table.reading.roles import Roles, Wanted, listing
from simselect.stats.arrays import Floats, Ints
from simselect_schemas.table import NO_COLUMN


def settle_run(table: Table, roles: Roles, designs: Ints) -> None:
    """A column such as `iteration` numbers the runs only if it varies, and no better one does."""

    def varies(name: str) -> bool:
        return table.filled(name) > 0 and first_change(designs, cells.ids(table, name)) is not None

    if roles.turns and not any(map(varies, roles.run)):
        roles.run = list(filter(varies, roles.turns)) or roles.run


def runs_of(table: Table, roles: Roles, designs: Ints, seeds: Ints | None) -> Ints:
    """A number for each row's run, counted in order of appearance."""
    keys = [cells.ids(table, name) for name in roles.run]
    if seeds is not None:
        keys.append(dense(seeds))
    elif all(table.filled(name) < table.size for name in roles.run):
        is_bare = np.ones(table.size, bool)
        for name in roles.run:
            is_bare &= cells.is_empty(table, name)
        keys.append(is_bare.cumsum() * is_bare)
    return grouped(table.size, [table.rounds(), designs, *keys])


def _first_repeat(groups: Ints) -> tuple[int, int] | None:
    return first_change(groups, np.arange(len(groups)))


def several_rows(
    table: Table, roles: Roles, wanted: Wanted, runs: Ints, designs: Ints
) -> InvalidFile:
    """The refusal of a table in which some run has several rows, and no setting says what then."""
    repeat = _first_repeat(runs)
    assert repeat
    row, first = repeat
    columns = roles.run or [roles.seed or ""]
    cause = (
        f"this design's run with {quoted(columns[0])} = {cells.text_at(table, columns[0], row)} is "
        f"also on {table.place(first, row)}, and a run may count only once"
    )
    is_guess = roles.declared is None and wanted.listed_params is None
    if is_guess and (found := param_checks.likelier(table, roles, designs)):
        return table.fault(row, f"{cause}. Other columns look like the `params`", {"params": found})
    others = [name for name in roles.turns if name not in roles.run]
    separate = f"set `run` to {listing([*roles.run, *others])}" if others else "set `run` to none"
    if not roles.run:
        separate = "set `seed` to none"
    by_step = roles.step is not None
    return table.fault(
        row,
        f"{cause}. Delete the row if it is a copy. If every row is a separate run, {separate}. If "
        "the rows are a run's steps or agents, say which counts: the last, or their mean, sum, min "
        "or max",
        {"per_run": "last" if by_step else "mean"},
    )


def refuse_steps_alone(table: Table, roles: Roles, designs: Ints) -> None:
    """The rows count up steps or agents, and no column says where a run ends."""
    order = designs.argsort(kind="stable")
    is_same_design = np.diff(designs[order]) == 0
    for name in filter(None, (roles.step, roles.agent)):
        rises = np.diff(table.counter(name)[order])[is_same_design]
        if counts_up(rises):
            found = param_checks.overlooked(table, roles, designs)
            raise table.fault(
                None,
                f"{quoted(name)} counts up like the rows of one run, but no column tells runs "
                "apart. Add one, or name it as `run`. If every row is a run, `run` is none",
                {"run": [found[0]]} if found else None,
            )


def refuse_seed_twice(
    table: Table, roles: Roles, designs: Ints, seeds: Ints, values: Floats, is_settled: bool = True
) -> None:
    """Unless it `is_settled` that each row is a run, rows that may be of one run are let pass."""
    runs = grouped(table.size, [designs, dense(seeds)])
    if not (repeat := _first_repeat(runs)):
        return
    assert roles.seed
    row, first = repeat
    seed = cells.text_at(table, roles.seed, row).strip("'")
    cause = f"this design was already run with the seed {seed}, on {table.place(first, row)}"
    has_one_seed = not first_change(designs, seeds)
    if (values[row] == values[first]).all():
        if has_one_seed:
            advice = "No design has another seed, so its runs are one. Vary the seed, and run again"
        else:
            advice = f"Delete the repeated rows ({table.size - len(first_rows(runs)):,} in all)"
        raise table.fault(row, f"{cause}. {advice}")
    cause += ". The outputs differ"
    if not is_settled and not has_one_seed:
        return
    others = [c for c in roles.others if "rng" in c.lower() or "seed" in c.lower()]
    raise table.fault(
        row,
        f"{cause}. Is a param missing? If not, that column is not each run's seed",
        {"seed": others[0] if others else NO_COLUMN},
    )
