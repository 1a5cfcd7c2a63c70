"""Under common seeds: bounds on each rival's lead over one system, the *anchor*.

P(i, c) is an upper bound on the mean of X_i − X_c over their common observations, on the rungs that
both have reached. Only the anchor's pairs are held, so memory is O(k). When another system leads,
its pairs are recalled from the log, as in the thesis's dormancy with recall.

A pair clears the anchor of a rival, so it waits as the anchor's own bound does. A loss that only
the anchor has may be hidden in the noise that both share, and then shows in the differences alone.
So a bound counts from 90 differences, and once n ≥ 10·g², g being the larger of their skewness and
the size of the objective's own, pooled. From n = 300 it counts whatever g is. Differences that have
not varied by then are taken for a constant, and an answer that rests on that is not proved.
"""

from typing import NamedTuple

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import COUNTS_FROM, LONGEST_WAIT, Use, half_width
from simselect.stats.moments import Moments
from simselect.stats.variance import without_rounding


class Leads(NamedTuple):
    """For each of some rivals."""

    upper: Floats  # P, or infinite if it does not count yet
    widths: Floats  # the half-width of the latest bound, even if that does not count
    is_constant: Bools  # P takes the differences for a constant

    @classmethod
    def unknown(cls, count: int) -> "Leads":
        return cls(np.full(count, np.inf), np.full(count, np.inf), np.zeros(count, bool))


class Pairs:
    def __init__(self, problem: Problem, sampler: Sampler, bounds: LadderBounds, use: Use) -> None:
        self._problem = problem
        self._sampler = sampler
        self._bounds = bounds
        self._bound = bounds.errors.pair
        self._quantiles = bounds.rungs.quantiles(self._bound.error, use)
        self._anchor = NOBODY

    def _start(self, anchor: int) -> None:
        systems = self._problem.systems
        self._anchor = anchor
        self._moments = Moments(systems, 1)
        self._first_squares = np.zeros(systems)
        self._rung = np.full(systems, self._bounds.rungs.first - 1)
        self._kept = Leads.unknown(systems)  # the lowest P so far

    def leads(self, rivals: Ints, anchor: int, enough: float) -> Leads:
        """A P that is below `enough` is not worked out any further."""
        if anchor != self._anchor:
            self._start(anchor)
        upper, widths, is_constant = self._kept
        common = np.minimum(self._bounds.rung[rivals], self._bounds.rung[anchor])
        while (behind := (self._rung[rivals] < common) & (upper[rivals] >= enough)).any():
            self._climb(rivals[behind])
        return Leads(upper[rivals], widths[rivals], is_constant[rivals])

    def _climb(self, rivals: Ints) -> None:
        moments, rungs = self._moments, self._bounds.rungs
        self._rung[rivals] += 1
        rung = self._rung[rivals]
        sizes = rungs.sizes[rung]
        own = self._sampler.read(self._anchor, 0, int(sizes.max()))[:, OBJECTIVE]
        for part, rows, counts in self._sampler.read_in_parts(
            rivals, moments.counts[rivals], sizes
        ):
            starts = moments.counts[part] - (counts.cumsum() - counts)
            same_seeds = own[np.arange(len(rows)) + starts.repeat(counts)]
            moments.add(part, (rows[:, OBJECTIVE] - same_seeds)[:, None], counts)
        squares = moments.squares[rivals, 0]
        first_squares = np.where(rung == rungs.first, squares, self._first_squares[rivals])
        self._first_squares[rivals] = first_squares
        magnitude = np.abs(own[: self._problem.first_stage]).max()
        latest = self._bound_leads(moments, rivals, rung, first_squares, magnitude)
        is_lower = latest.upper < self._kept.upper[rivals]
        self._kept.upper[rivals[is_lower]] = latest.upper[is_lower]
        self._kept.is_constant[rivals[is_lower]] = latest.is_constant[is_lower]
        self._kept.widths[rivals] = latest.widths

    def _bound_leads(
        self, moments: Moments, rivals: Ints, rung: Ints, first_squares: Floats, magnitude: float
    ) -> Leads:
        """From the moments of the differences, with the error that `rung` may spend."""
        problem, rungs = self._problem, self._bounds.rungs
        squares, sizes = moments.squares[rivals, 0], moments.counts[rivals]
        leads = moments.means(rivals)[:, 0]
        varied = without_rounding(squares / (sizes - 1), magnitude + np.abs(leads)) > 0
        first_variances = first_squares / (problem.first_stage - 1)
        peaks = rungs.peaks(
            self._bound.peak_factor * first_variances / problem.delta / problem.delta
        )
        t = self._quantiles[rung, peaks]
        has_share = t < np.inf
        # A rung with no share of the error still shows how narrow the pair is going to be.
        t = np.where(has_share, t, self._quantiles.min(axis=0)[peaks])
        skewness = moments.skewness(rivals)[:, 0] * varied
        variances = rungs.variances(squares, first_squares, sizes)
        widths = half_width(t, variances, skewness, sizes)
        skew = np.maximum(skewness, self._bounds.peer_skewness)
        counts = (varied & (sizes >= COUNTS_FROM * skew * skew)) | (sizes >= LONGEST_WAIT)
        counts &= has_share & (sizes >= self._bounds.rare_event_size)
        return Leads(np.where(counts, leads + widths, np.inf), widths, counts & ~varied)
