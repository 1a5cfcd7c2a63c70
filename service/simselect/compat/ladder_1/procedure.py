"""The ladder: selection by confidence bounds on single means, with no pairs and few switches.

A system is *certified* once all its constraints have passed and it has a lower bound L. The
*champion* is the certified system with the highest L, and the *bar* lies δ above that. A system
whose upper bound U falls below the bar is dismissed. When only the champion is left, it is within
δ of the best, whatever the true means. The proof does not depend on who climbs when, so the rule
for that is free to aim at few observations.
"""

import numpy as np

from simselect.compat.ladder_1.bounds import LadderBounds
from simselect.procedures.base import Procedure
from simselect.procedures.core.board import INFEASIBLE, NOBODY, UNDECIDED, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.ladder.dormancy import rest_and_wake
from simselect.procedures.ladder.error_shares import share_out
from simselect.procedures.ladder.forecast import ladder_forecast
from simselect.stats.arrays import Bools, Floats, Ints

_LOOK_AHEAD_SYSTEMS = 128


class Ladder(Procedure):
    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self._bounds = LadderBounds(problem, sampler)
        self._certified = np.zeros(problem.systems, bool)
        self._ever_in_front = np.zeros(problem.systems, bool)

    def run(self) -> Steps:
        bounds, board = self._bounds, self.board
        yield from self.first_stage(growth=1.0)
        if not self.problem.constraints:
            board.declare_all_feasible()
        climbers = board.standing()
        while True:
            bounds.climb(climbers)
            self._rule_on_feasibility(climbers)
            champion = self._dismiss()
            living = board.standing()
            if board.contenders == (champion != NOBODY):
                break
            climbs, leader = self._choose(living)
            rest_and_wake(board, living, climbs, leader)
            climbers, resting = living[climbs], living[~climbs]
            likely_next = resting[np.argsort(-bounds.upper[resting])[:_LOOK_AHEAD_SYSTEMS]]
            sizes = bounds.sizes[bounds.rung[climbers] + 1]
            yield from self.sampler.take(climbers, sizes, growth=0.5, later=likely_next)
        if champion != NOBODY:
            rest_and_wake(board, living, np.array([True]), champion)
            board.assumed_constant.update(bounds.assumed_constant[champion].nonzero()[0].tolist())

    def gap(self, leader: int) -> float | None:
        if leader == NOBODY or not self._certified[leader]:
            return None
        is_other = (self.board.state != INFEASIBLE) & (np.arange(self.problem.systems) != leader)
        gap = float((self._bounds.upper[is_other] - self._bounds.lower[leader]).max(initial=0))
        return gap if gap < np.inf else None

    def _rule_on_feasibility(self, systems: Ints) -> None:
        bounds, board = self._bounds, self.board
        for system in systems[bounds.broken[systems] != NOBODY].tolist():
            constraint = int(bounds.broken[system])
            board.drop_infeasible(system, constraint)
            if bounds.assumed_constant[system, 1 + constraint]:
                board.assumed_constant.add(1 + constraint)
        passed = bounds.passed[systems].all(axis=1)
        for system in systems[passed & (board.feasibility[systems] == UNDECIDED)].tolist():
            board.declare_feasible(system)
        self._certified[systems] = passed & (bounds.lower[systems] > -np.inf)

    def _dismiss(self) -> int:
        """Drop the systems below the bar, and return the champion."""
        bounds, living = self._bounds, self.board.standing()
        certified = living[self._certified[living]]
        if not len(certified):
            return NOBODY
        champion = int(certified[bounds.lower[certified].argmax()])
        dismissed = living[~self._reaches(living, bounds.lower[champion]) & (living != champion)]
        for system in dismissed.tolist():
            self.board.drop_inferior(system, champion)
        if bounds.assumed_constant[dismissed, OBJECTIVE].any():
            self.board.assumed_constant.add(OBJECTIVE)
        return champion

    def _reaches(self, systems: Ints, level: float) -> Bools:
        """Whether U ≥ level + δ, in a form that a δ below the level's last digit survives."""
        return self._bounds.upper[systems] - level >= self.problem.delta

    def _choose(self, living: Ints) -> tuple[Bools, int]:
        """Who climbs next, and the leader: the living system with the highest mean.

        Its *rivals* could still be δ better than its L. Either they climb, to lower their U, or
        the leader does, to raise its L: whichever narrows the gap for fewer observations.
        """
        bounds = self._bounds
        by_mean = np.argsort(-bounds.mean[living], kind="stable")
        leader = int(living[by_mean[0]])
        above_bar = self._reaches(living, bounds.lower[self._certified].max(initial=-np.inf))
        rivals = above_bar & self._reaches(living, bounds.lower[leader]) & (living != leader)
        if self._certified[leader] and rivals.any():
            sizes = bounds.sizes[bounds.rung[living]]
            with np.errstate(divide="ignore"):
                leader_cost = sizes[by_mean[0]] / bounds.lower_width[leader]
                rivals_cost = (sizes[rivals] / bounds.upper_width[living[rivals]]).sum()
            if leader_cost >= 1.5 * rivals_cost:
                return rivals, leader
        # Systems that reach above the leader's mean will have to climb whatever its L turns out to
        # be. So does the *front*, which widens while leader after leader proves infeasible.
        climbs = above_bar & self._reaches(living, bounds.mean[leader])
        front = by_mean[: 1 + int(self._ever_in_front.sum()) // 4]
        front = front[~np.logical_or.accumulate(self._certified[living[front]])]
        self._ever_in_front[living[front]] = True
        climbs[front] = climbs[by_mean[0]] = True
        return climbs, leader

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        return ladder_forecast(
            self.problem, share_out(self.problem), self.board, means, variances, 0
        )
