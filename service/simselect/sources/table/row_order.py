"""The order in which a table's rows are read, and whether they can pass for independent runs.

Independent runs come in no order. Rows whose values follow their place were sorted, or are not
independent. If the seeds put them back in an order with no pattern, they were merely sorted. If the
values follow the seeds too, those may have been numbered after the sort, and pair the best rows of
one design with the best of another. Such pairs would look far more precise than they are. With
no seeds, the runs' numbers serve to put them back in order.

The tests for a pattern are heuristics. They look at which side of its design's mean each value
lies on, so that skew and ties do not matter. They add up the rows of one seed before they judge,
since designs on common seeds would otherwise repeat each other's evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtri

from simselect.sources.table.reading.plans import dense
from simselect.sources.table.results import Results
from simselect.stats.arrays import Floats, Ints

_FALSE_ALARMS = 1e-3  # at most about this share of honest tables shows a pattern in one order
_KINDS_OF_PATTERN = 3


class Order(NamedTuple):
    rows: Ints  # design by design
    sorted_by: str | None = None  # an output that follows the given order, but not the seeds
    patterned: str | None = None  # an output that follows every order which the table gives


def order_of(results: Results) -> Order:
    given = np.argsort(results.systems, kind="stable")
    in_given = _patterned_output(results, given)
    in_seeds = in_given
    keys = results.numbers if results.seeds is None else results.seeds
    if keys is not None:
        by_seed = np.lexsort((keys, results.systems))
        if not np.array_equal(by_seed, given):
            in_seeds = _patterned_output(results, by_seed)
        if in_given and not in_seeds:
            return Order(by_seed, sorted_by=in_given)
    if not in_seeds:
        return Order(given)
    shuffled = np.random.default_rng(0).permutation(len(given))
    return Order(np.lexsort((shuffled, results.systems)), patterned=in_seeds)


def _patterned_output(results: Results, order: Ints) -> str | None:
    if not len(order):
        return None
    outputs = results.job.simulated_outputs
    rows = _Rows(results.systems[order], None if results.seeds is None else results.seeds[order])
    level = _FALSE_ALARMS / (_KINDS_OF_PATTERN * len(outputs))
    for output, values in zip(outputs, results.values.T, strict=True):
        if rows.have_a_pattern(values[order], level):
            return output
    return None


class _Rows:
    """A table's rows in one order, design by design."""

    def __init__(self, systems: Ints, seeds: Ints | None) -> None:
        self._is_first = np.append(True, systems[1:] != systems[:-1])
        self._designs = self._is_first.cumsum() - 1
        self._counts = np.bincount(self._designs)
        self._firsts = self._is_first.nonzero()[0][self._designs]
        places = np.arange(len(systems)) - self._firsts
        self._from_middle = (places + 0.5) / self._counts[self._designs] - 0.5
        # Without seeds, rows in the same place may well have had the same one.
        self._runs = places if seeds is None else dense(seeds)

    def have_a_pattern(self, values: Floats, level: float) -> bool:
        """A perfect order, a trend, or neighbours that are alike, each judged at `level`."""
        if self._least_log_chance_of_order(values) < np.log(level / len(self._counts)):
            return True
        sides = self._centred((self._centred(values - values[self._firsts]) > 0).astype(float))
        trend = sides * self._from_middle
        likeness = np.where(self._is_first, 0, sides * np.roll(sides, 1))
        for groups in (self._by_design, self._by_run):
            trends = groups(trend)
            clear = -ndtri(level / (4 * len(trends)))
            if np.abs(trends).max() > clear or groups(likeness).max() > clear:
                return True
        return False

    def _centred(self, values: Floats) -> Floats:
        return values - (np.bincount(self._designs, values) / self._counts)[self._designs]

    def _by_design(self, terms: Floats) -> Floats:
        """A z-score of each design's sum."""
        spreads = np.sqrt(np.bincount(self._designs, terms * terms))
        return np.bincount(self._designs, terms) / np.where(spreads > 0, spreads, np.inf)

    def _by_run(self, terms: Floats) -> Floats:
        """One z-score, of the sum over all designs."""
        sums = np.bincount(self._runs, terms)
        return np.array([sums.sum() / (np.sqrt(sums @ sums) or np.inf)])

    def _least_log_chance_of_order(self, values: Floats) -> float:
        """Of a design whose values never fall, or never rise, to stand so by chance."""
        steps = np.where(self._is_first, 0, values - np.roll(values, 1))
        rises = np.bincount(self._designs, steps > 0)
        falls = np.bincount(self._designs, steps < 0)
        if not (is_ordered := (rises > 0) != (falls > 0)).any():
            return 0
        starts = (self._is_first | (steps != 0)).nonzero()[0]
        ties = np.diff(starts, append=len(values))
        orders = gammaln(self._counts + 1) - np.bincount(self._designs[starts], gammaln(ties + 1))
        return float(np.log(2) - orders[is_ordered].max())
