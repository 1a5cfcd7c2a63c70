"""The last observations of a budget, kept for the bounds without which an answer shows nothing.

Those are a first bound on every system that may be better, and a certifying one on the leader. The
reserve counts from the budget that the job was submitted with. A later change of the budget cannot
move it, so a replay takes the same steps.
"""

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.fixed.prospects import has_bounds
from simselect.stats.arrays import Bools, Ints
from simselect.stats.bounds import TRUSTED_SIZE


class Reserve:
    def __init__(
        self, problem: Problem, sampler: Sampler, bounds: LadderBounds, lowest: int
    ) -> None:
        """`lowest` is the smallest sample that has a bound."""
        self._problem = problem
        self._sampler = sampler
        self._bounds = bounds
        self._lowest = 0
        if not problem.deterministic[OBJECTIVE]:
            self._lowest = self._rounded_up(lowest)

    def due(self, living: Ints, leader: int, is_open: Bools, planned: Ints) -> Ints | None:
        """The sizes to take in place of those `planned`, if these would eat into the reserve.

        `leader` is a place among the living.
        """
        problem, taken = self._problem, self._sampler.taken[living]
        left = (problem.budget - self._sampler.used) // problem.batch
        first_bounds = np.maximum(taken, self._lowest * is_open)
        first_bounds[leader] = max(taken[leader], self._lowest)
        owed = int((first_bounds - taken).sum())
        if owed > left:
            return None
        size = self._size_to_certify(int(living[leader]), first_bounds[leader] + left - owed)
        # The lead may yet pass to a system that has no more than its first bound.
        held_back = owed + max(size - self._lowest, 0)
        beyond = int(np.maximum(planned - first_bounds, 0).sum())
        if held_back + beyond <= left:
            return None
        if owed:
            return first_bounds
        if size <= taken[leader]:
            return None
        first_bounds[leader] = size
        return first_bounds

    def _size_to_certify(self, leader: int, affordable: int) -> int:
        """0 if it has its bounds, or cannot get them. The skew that it waits for is an estimate."""
        bounds = self._bounds
        if has_bounds(bounds, np.array([leader]))[0]:
            return 0
        least = max(TRUSTED_SIZE, bounds.rare_event_size, self._lowest)
        least = max(least, self._sampler.taken[leader] + 1)
        for size in (max(least, bounds.certifies_from[leader]), least):
            if self._rounded_up(size) <= affordable:
                return self._rounded_up(size)
        return 0

    def _rounded_up(self, size: float) -> int:
        return int(self._bounds.rungs.rounded_up(np.array(size)))
