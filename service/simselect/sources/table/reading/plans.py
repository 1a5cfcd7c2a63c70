"""Whether a column was set or measured, by the order of its values. These are heuristics.

Somebody who plans an experiment runs its levels in blocks, in turn, or equally often. An output's
values follow no such plan. To take an output for a param would split designs, and the reverse would
merge them.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from simselect.files.results.table import Levels, Table
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import limits

_LEAST_SURPRISES = 6  # rows that differ from their design's usual value
_BY_CHANCE = np.log(1e-3)


def dense(values: np.ndarray) -> Ints:
    """Each value's place among the distinct values."""
    order = values.argsort()
    ordered = values[order]
    is_new = (ordered[1:] != ordered[:-1]) & (ordered[:-1] == ordered[:-1])  # NaNs are one value
    places: np.ndarray = np.zeros(len(values), np.int32)
    places[order[1:]] = is_new.cumsum(dtype=np.int32)
    return places


def grouped(size: int, columns: Iterable[Ints]) -> Ints:
    """A number for each distinct row of these codes, counted in order of appearance."""
    groups = np.zeros(size, np.int64)
    for codes in columns:
        if codes.any():
            groups *= int(codes.max()) + 1
            groups += codes
            if groups.max() > 2 * size:
                groups[:] = dense(groups)
    firsts = first_rows(groups)
    is_first = np.zeros(size + 1, bool)  # the last is for the numbers that no row has
    is_first[firsts] = True
    return (is_first.cumsum(dtype=np.int32) - 1)[firsts][groups]


def first_rows(groups: Ints) -> Ints:
    """For each number from 0 to the largest, the first row that holds it."""
    firsts = np.full(groups.max(initial=-1) + 1, len(groups), np.int32)
    np.minimum.at(firsts, groups, np.arange(len(groups), dtype=np.int32))
    return firsts


def first_change(groups: Ints, codes: np.ndarray) -> tuple[int, int] | None:
    """The first row whose code is not that of its group's first row, and that first row."""
    leaders = first_rows(groups)[groups]
    rows = (codes != codes[leaders]).nonzero()[0]
    return (int(rows[0]), int(leaders[rows[0]])) if len(rows) else None


def counts_up(rises: Floats) -> bool:
    """Whether most rows have more than the row before, by the same amount."""
    usual = np.median(rises) if len(rises) > 3 else 0
    return bool(usual > 0 and np.mean(rises == usual) > 0.6)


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


def is_crossed(groups: Ints, codes: Ints, column: Levels) -> bool:
    """Every group has every level equally often, and the levels do not just count the rows."""
    counts = np.bincount(grouped(len(groups), [groups, codes]))
    texts = {level.text for level in column.levels if level.text}
    counts_rows = counts[0] == 1 and len(texts) >= 5
    counts_rows &= any(texts == set(map(str, range(n, n + len(texts)))) for n in (0, 1))
    is_full = len(counts) == len(texts) * len(np.unique(groups)) and (counts == counts[0]).all()
    return is_full and not counts_rows and (len(texts) > 2 or len(counts) > 4 or counts[0] > 9)


def is_drawn(groups: Ints, column: Levels, rows: Ints, are_runs: bool) -> bool:
    """Whether most of a group's rows have a number of their own, such as nobody would set.

    On common seeds, such an output may be the same in every design, which would pass for a plan.
    Its numbers have many digits. Or they stand in no order, in rows that `are_runs` by their seeds
    or their numbers.
    """
    numbers = [level.part.number(level.text) if level.text else 0 for level in column.levels]
    if None in numbers:
        return False
    codes = column.codes[rows]
    order = groups.argsort(kind="stable")
    changes = np.diff(np.array(numbers, float)[codes[order]])[np.diff(groups[order]) == 0]
    is_own = 2 * (grouped(len(groups), [groups, codes]).max() + 1) > len(groups)
    is_long = 2 * sum(float(f"{number:.4g}") != number for number in numbers) > len(numbers)
    has_no_order = (changes > 0).any() and (changes < 0).any()
    return bool(is_own and (is_long or (are_runs and has_no_order)))
