"""Whether a column was set or measured, by the order of its values. These are heuristics.

Somebody who plans an experiment runs its levels in blocks, in turn, or equally often. An output's
values follow no such plan. To take an output for a param would split designs, and the reverse would
merge them.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from simselect.files.faults import quoted
from simselect.files.results.table import Levels, Table
from simselect.stats.arrays import Ints
from simselect_schemas import limits

_LEAST_SURPRISES = 6  # rows that differ from their design's usual value
_BY_CHANCE = np.log(1e-3)


def grouped(size: int, columns: Iterable[Ints]) -> Ints:
    """A number for each distinct row of these codes, counted in order of appearance."""
    groups = np.zeros(size, np.int64)
    for codes in columns:
        if codes.any():
            groups = np.unique(groups * (codes.max() + 1) + codes, return_inverse=True)[1]
    return first_rows(groups).argsort().argsort()[groups]


def first_rows(groups: Ints) -> Ints:
    """For each number from 0 to the largest, the first row that holds it."""
    firsts = np.full(groups.max(initial=-1) + 1, len(groups))
    np.minimum.at(firsts, groups, np.arange(len(groups)))
    return firsts


def first_change(groups: Ints, codes: np.ndarray) -> tuple[int, int] | None:
    """The first row whose code is not that of its group's first row, and that first row."""
    leaders = first_rows(groups)[groups]
    rows = (codes != codes[leaders]).nonzero()[0]
    return (int(rows[0]), int(leaders[rows[0]])) if len(rows) else None


def few_levels(table: Table, name: str) -> Levels | None:
    """Unless most rows have a value of their own, which is then surely not set by a plan."""
    filled = table.filled(name)
    return table.levels(name, min(max(filled // 2, 2), limits.MAX_SYSTEMS) + (filled < table.size))


def starts_as_planned(designs: Ints) -> bool:
    """Whether the designs come equally often, or at first in blocks or in turn."""
    counts = np.bincount(designs)
    start = designs[: first_rows(designs)[-1] + 3]
    in_blocks = (np.diff(start) >= 0).all() and np.bincount(start).min() >= 3
    in_turn = np.array_equal(designs[: 3 * len(counts)], np.tile(np.arange(len(counts)), 3))
    return bool((counts == counts[0]).all() or in_blocks or in_turn)


def looks_set(groups: Ints, codes: Ints) -> bool:
    """Whether a column varies within the groups as only a plan would make it."""
    cells = grouped(len(groups), [groups, codes])
    return _is_predictable(groups, cells, codes) or _is_balanced(groups, cells)


def _is_predictable(groups: Ints, cells: Ints, codes: Ints) -> bool:
    """In blocks or in turn: a row's value follows from that of the group's row before it."""
    order = groups.argsort(kind="stable")
    follows = groups[order][1:] == groups[order][:-1]
    before, after = order[:-1][follows], order[1:][follows]
    surprises = _misses(groups[after], cells[after])
    steps = grouped(len(after), [codes[before], codes[after]])
    # A step that is seen once predicts nothing but itself.
    misses = _misses(codes[before], steps) + int((np.bincount(codes[before]) == 1).sum())
    return surprises >= _LEAST_SURPRISES and 4 * misses <= surprises


def _misses(given: Ints, outcomes: Ints) -> int:
    """How many rows lack the outcome that is commonest for their `given`."""
    best = np.zeros(given.max(initial=0) + 1, np.int64)
    np.maximum.at(best, given, np.bincount(outcomes)[outcomes])
    return len(given) - int(best.sum())


def _is_balanced(groups: Ints, cells: Ints) -> bool:
    """Whether the table starts with every cell equally often, and hardly by chance."""
    counts, order = np.bincount(cells), cells.argsort(kind="stable")
    turn = np.empty_like(cells)  # how many rows of its cell stand above a row
    turn[order] = np.arange(len(cells)) - (counts.cumsum() - counts)[cells[order]]
    times = np.arange(1, counts.min() + 1)
    times = times[np.maximum.accumulate(turn)[times * len(counts) - 1] == times - 1]
    if not len(times):
        return False
    each, levels = int(times[-1]), np.bincount(groups[first_rows(cells)])
    rows = levels * each
    chance = gammaln(rows + 1) - levels * gammaln(each + 1) - rows * np.log(np.maximum(levels, 1))
    return each > 1 and chance.sum() < _BY_CHANCE


def _is_crossed(groups: Ints, column: Levels) -> bool:
    """Every group has every level equally often, and the levels do not just count the rows."""
    counts = np.bincount(grouped(len(groups), [groups, column.codes]))
    texts = {level.text for level in column.levels}
    counts_rows = counts[0] == 1 and len(texts) >= 5
    counts_rows &= any(texts == set(map(str, range(n, n + len(texts)))) for n in (0, 1))
    is_full = len(counts) == len(texts) * len(np.unique(groups)) and (counts == counts[0]).all()
    return is_full and not counts_rows and (len(texts) > 2 or len(counts) > 4 or counts[0] > 9)


def refuse_unused_params(table: Table, unused: list[str], designs: Ints, rows: Ints) -> None:
    """`designs` are those of the `rows` that count."""
    inputs = {name for part in table.parts for name in part.inputs or ()}
    is_all_known = all(part.inputs is not None for part in table.parts)
    for name in unused:
        if name in inputs:
            column = table.levels(name, table.size)
        else:
            column = None if is_all_known else few_levels(table, name)
        if column is None:
            continue
        # Appended rows leave such a column empty.
        is_filled = np.array([bool(level.text) for level in column.levels])[column.codes[rows]]
        keys = [level.part.number(level.text) or level.text for level in column.levels]
        codes = column.merged(keys)[rows][is_filled]
        groups = designs[is_filled]
        if not (change := first_change(groups, codes)):
            continue
        levels = Levels([level for level in column.levels if level.text], codes)
        if name in inputs or looks_set(groups, codes) or _is_crossed(groups, levels):
            row, first = rows[is_filled][list(change)].tolist()
            here, there = (column.levels[column.codes[at]].text for at in (row, first))
            is_seed = "seed" in name.lower()
            raise table.fault(
                row,
                f"{quoted(name)} looks like a param, but is {quoted(here)} here and "
                f"{quoted(there)} on {table.place(first, row)}, for one design. "
                + ("If it is the seed, call it `seed`. " if is_seed else "")
                + "Name the columns that tell designs apart under `params`, with it or without it",
            )
