"""Bounds from a table, which no order of its rows can make tighter than all of them allow.

The proof is for a system's first so many rows, as many as the highest rung that it reaches. But
someone may have sorted the table, and the first rows are then its best or its worst. So each bound
is worked out twice, on those rows and on all, and the wider one counts. The first keeps the proof,
and the second does not depend on the order.
"""

import numpy as np

from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.error_shares import Errors
from simselect.procedures.ladder.fixed.base import OnFixedRungs
from simselect.procedures.ladder.pairs import Leads, Pairs
from simselect.stats.arrays import Ints
from simselect.stats.bounds import Rungs
from simselect.stats.moments import Moments


class _Reading(OnFixedRungs):
    """One of the two ways to read the rows. It has a board of its own, which nobody is shown."""

    def run(self) -> Steps:
        self._apply_formulas()
        self._judge(np.arange(self.problem.systems))
        # Those that have just left no longer lend their noise to the rest.
        living = self.board.standing()
        if len(started := living[self.bounds.rung[living] >= 0]):
            self.bounds.review(started)
        yield from ()


class TableBounds(LadderBounds):
    """Its estimates are from all of a system's rows, and each bound has the error of its rung."""

    def __init__(self, problem: Problem, sampler: Sampler, rungs: Rungs, errors: Errors) -> None:
        super().__init__(problem, sampler, Board(problem.systems, sampler), rungs, errors)

    def sizes(self, systems: Ints, rungs_up: int = 0) -> Ints:
        return np.where(self.rung[systems] >= 0, self._sampler.taken[systems], 0)

    def read(self) -> Steps:
        """Work out all bounds, once the sampler has taken the rows."""
        problem, sampler = self._problem, self._sampler
        yield from _Reading(problem, sampler, self._board, self).run()
        if np.isin(sampler.taken, [0, *self.rungs.sizes]).all():
            return
        board = Board(problem.systems, sampler)
        first_rows = LadderBounds(problem, sampler, board, self.rungs, self.errors)
        yield from _Reading(problem, sampler, board, first_rows).run()
        self._widen_to(first_rows)

    def _widen_to(self, other: LadderBounds) -> None:
        self.lower = np.minimum(self.lower, other.lower)
        self.upper = np.maximum(self.upper, other.upper)
        self.ceilings = np.maximum(self.ceilings, other.ceilings)
        self.passed &= other.passed
        self.broken[other.broken == NOBODY] = NOBODY


class TablePairs(Pairs):
    """Two systems' rows are paired where they have the same seed, wherever they stand."""

    def leads(self, rivals: Ints, anchor: int, enough: float) -> Leads:
        sampler, rungs, taken = self._sampler, self._bounds.rungs, self._sampler.taken
        own = sampler.read(anchor, 0, int(taken[anchor]))[:, OBJECTIVE]
        first_rows, all_rows = Moments(len(rivals), 1), Moments(len(rivals), 1)
        rung = np.full(len(rivals), -1)
        for at, rival in enumerate(rivals.tolist()):
            theirs, ours = self._problem.pairing.places(taken, rival, anchor)
            rung[at] = np.searchsorted(rungs.sizes, len(ours), "right") - 1
            if rung[at] < rungs.first:
                continue
            differences = sampler.read(rival, 0, int(taken[rival]))[theirs, :1] - own[ours, None]
            for moments, count in ((first_rows, rungs.sizes[rung[at]]), (all_rows, len(ours))):
                moments.add(np.array([at]), differences[:count], np.array([count]))
        leads = Leads.unknown(len(rivals))
        if len(paired := (rung >= rungs.first).nonzero()[0]):
            first, whole = (
                self._bound_leads(
                    moments, paired, rung[paired], np.zeros(len(paired)), np.abs(own).max()
                )
                for moments in (first_rows, all_rows)
            )
            leads.upper[paired] = np.maximum(first.upper, whole.upper)
            leads.widths[paired] = whole.widths
            leads.is_constant[paired] = whole.is_constant
        return leads
