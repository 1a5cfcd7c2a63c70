"""Replications that stand in a table twice. Counted twice, they would make an answer look surer.

Seeds settle the matter. Without them, two equal rows may well be a tie, so only what chance could
hardly produce is refused: a run of rows that comes again in the same order, or a number that is
met twice in all its many digits. Both are heuristics.
"""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from simselect.sources.table.reading.plans import dense, first_rows, grouped
from simselect.sources.table.reading.runs import Runs
from simselect.stats.arrays import Floats, Ints

_BY_CHANCE = 1e-4  # about the share of honest tables that each check may refuse
_MOST_TIES = 100  # that are looked at one by one
_SIMPLE = 10_000  # the largest denominator of a share such as 7/30


class _Repeat(NamedTuple):
    row: int
    first: int
    length: int


def refuse_repeats(runs: Runs, rows: Ints, designs: Ints, values: Floats) -> None:
    """`rows` are the runs that count, and `values` has their outputs that are random."""
    table = runs.table
    if not values.size:
        return
    kinds = grouped(len(rows), [designs, *map(dense, values.T)])
    if kinds.max() + 1 == len(rows):
        return
    repeat = _block(designs, kinds, values)
    if not repeat and (repeat := _exact_tie(designs, kinds, values)):
        pair = rows[[repeat.row, repeat.first]]
        if runs.numbers() is not None and len(set(table.rounds()[pair])) == 1:
            return  # two runs of one experiment, by their numbers
    if not repeat:
        return
    row, first = int(rows[repeat.row]), int(rows[repeat.first])
    what = f"{repeat.length:,} rows from here on repeat those from"
    what = what if repeat.length > 1 else "this row repeats, to the last digit, the one on"
    found = f"{what} {table.place(first, row)}"
    if runs.seeds:
        table.notes.append(
            f"{table.place(row)}: {found}, under other seeds. If they are copies, or the model "
            "ignores its seed, the answer does not hold."
        )
        return
    raise table.fault(
        row,
        f"{found}. Delete what was pasted twice, or was run again with the same random numbers. "
        "If these are separate runs, add a `seed` column with another number in each row",
    )


def _likeness(designs: Ints, by_design: Ints, values: Floats) -> float:
    """How many designs count as one, since on common seeds their k-th rows are alike."""
    sizes = np.bincount(designs)
    places = np.empty(len(designs), np.int32)
    places[by_design] = np.arange(len(designs)) - (sizes.cumsum() - sizes).repeat(sizes)
    most = 0.0
    for column in values.T:
        scores = column - (np.bincount(designs, column) / np.maximum(sizes, 1))[designs]
        spreads = np.sqrt(np.bincount(designs, scores * scores))
        scores /= np.where(spreads > 0, spreads, np.inf)[designs]
        sums = np.bincount(places, scores)
        most = max(most, float((sums @ sums) / (scores @ scores or np.inf)))
    by_chance = 1 + 2 * np.sqrt(2 / sizes.max())
    return most if most > by_chance else 1.0


def _block(designs: Ints, kinds: Ints, values: Floats) -> _Repeat | None:
    """In the table's order, and in each design's own, since rounds may be interleaved otherwise."""
    sizes, counts = np.bincount(designs), np.bincount(kinds)
    by_design = designs.argsort(kind="stable")
    likeness = _likeness(designs, by_design, values)
    # How unlikely it is, in nats, that another of the design's rows is equal to this one.
    chances = (counts[kinds] - 1) / np.maximum(sizes[designs] - 1, 1)
    surprise = -np.log(np.where(chances > 0, chances, 1))
    # In a table that was sorted by an output, it is no surprise at all.
    stays = np.zeros(len(kinds), bool)
    stays[by_design[1:]] = np.diff(kinds[by_design]) == 0
    is_sorted = np.bincount(designs, ~stays) - 1 <= 0.6 * np.bincount(designs, 1 - chances)
    is_sorted |= np.bincount(designs, stays) > 1.5 * np.bincount(designs, chances)
    surprise[stays & is_sorted[designs]] = 0
    enough = np.log((sizes * (sizes - 1.0)).sum() / 2 / _BY_CHANCE)
    del chances, stays
    is_in_turn = np.append(False, designs[1:] != designs[:-1])
    if found := _unlikely_run(kinds, np.where(is_in_turn, surprise / likeness, surprise), enough):
        return found
    is_mixed = (np.diff(designs) < 0).any()
    if is_mixed and (found := _unlikely_run(kinds[by_design], surprise[by_design], enough)):
        return _Repeat(int(by_design[found.row]), int(by_design[found.first]), found.length)
    return _restart(sizes, designs, kinds, by_design, surprise / likeness, enough)


def _unlikely_run(kinds: Ints, surprise: Floats, enough: float) -> _Repeat | None:
    """Windows that are met twice are doubled in length, until none is left."""
    totals = np.concatenate([[0], surprise.cumsum()])
    starts, windows, length = np.arange(len(kinds)), kinds, 1
    while len(starts):
        firsts = starts[first_rows(windows)[windows]]
        weights = (totals[starts + length] - totals[starts]) * (firsts < starts)
        if weights[best := weights.argmax()] > 0:
            run = _widened(kinds, int(starts[best]), int(firsts[best]))
            if totals[run.row + run.length] - totals[run.row] > enough:
                return run
        is_twice = np.bincount(windows)[windows] > 1
        named = np.full(len(kinds) + length, -1)
        named[starts[is_twice]] = windows[is_twice]
        starts = starts[is_twice & (named[starts + length] >= 0)]
        pairs = named[starts] * len(kinds) + named[starts + length]
        windows = dense(pairs)
        length *= 2
    return None


def _widened(kinds: Ints, row: int, first: int) -> _Repeat:
    lag = row - first
    breaks = np.concatenate([[-1], (kinds[lag:] != kinds[:-lag]).nonzero()[0], [len(kinds) - lag]])
    after = np.searchsorted(breaks, first)
    start = int(breaks[after - 1]) + 1
    return _Repeat(start + lag, start, int(breaks[after]) - start)


def _restart(
    sizes: Ints, designs: Ints, kinds: Ints, by_design: Ints, surprise: Floats, enough: float
) -> _Repeat | None:
    """Designs that each start over with their first rows, too few in any one of them to tell."""
    ordered, starts = kinds[by_design], (sizes.cumsum() - sizes)[sizes > 0]
    heads = starts.repeat(sizes[sizes > 0])
    echoes = (ordered == ordered[heads]) & (np.arange(len(kinds)) != heads)
    lags = (np.arange(len(kinds)) - heads)[echoes]
    if not len(lags) or (lag := int(np.bincount(lags).argmax())) < 2:
        return None
    place = np.arange(len(kinds)) - heads
    second = ((place >= lag) & (place < 2 * lag)).nonzero()[0]
    if (ordered[second] != ordered[second - lag]).any():
        return None
    if surprise[by_design[second]].sum() <= enough:
        return None
    at = second[by_design[second].argmin()]
    return _Repeat(int(by_design[at]), int(by_design[at - lag]), len(second))


def _exact_tie(designs: Ints, kinds: Ints, values: Floats) -> _Repeat | None:
    counts, firsts = np.bincount(kinds), first_rows(kinds)
    found = None
    plain_ties = 0
    for kind in (counts > 1).nonzero()[0][:_MOST_TIES].tolist():
        first = int(firsts[kind])
        own = values[designs == designs[first]]
        if any(
            map(_is_unrepeatable, values[first].tolist(), own.T, [len(kinds)] * values.shape[1])
        ):
            if counts[kind] > 2:
                return None  # a fixed amount, such as a cost when nothing breaks down
            found = found or _Repeat(int((kinds == kind).nonzero()[0][1]), first, 1)
        else:
            is_inside = (own.min(axis=0) < values[first]) & (values[first] < own.max(axis=0))
            plain_ties += bool(is_inside.any())
    # Where other values are met twice, the outputs have fewer values than their digits suggest.
    return found if plain_ties < 2 else None


def _is_unrepeatable(value: float, column: Floats, rows: int) -> bool:
    """Whether the value has far more digits than it takes to tell it from its neighbours."""
    step = 10.0 ** int(Decimal(repr(value)).normalize().as_tuple().exponent)
    if abs(value) < 1e38 and float(np.float32(value)) == value:
        step = max(step, float(np.spacing(np.float32(abs(value)))))
    if not value or step > _BY_CHANCE / rows * np.ptp(column):
        return False
    distances = np.unique(column[column != value]) - value
    near = distances[np.abs(distances).argsort()[:2]].tolist()
    if len(near) < 2 or step > _BY_CHANCE / rows * abs(near[0]):
        return False
    if value in (column.min(), column.max()) and len(distances) < len(column) / 3:
        return False
    # Counts times a price, and shares, have many digits but few values.
    return not _is_simple(value, step, _SIMPLE) and not _is_simple(
        near[0] / near[1], 4 * (step + 1e-15 * abs(value)) / abs(near[1]), _SIMPLE // 10
    )


def _is_simple(value: float, slack: float, most: int) -> bool:
    """Whether it is a fraction with a small denominator, more nearly than any number would be."""
    fraction = Fraction(value).limit_denominator(most)
    slack = max(slack, 4e-16 * abs(value))
    return abs(value - fraction) <= slack and slack * fraction.denominator**2 < 0.05
