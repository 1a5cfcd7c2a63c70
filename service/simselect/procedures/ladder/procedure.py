"""The ladder: selection by confidence bounds on single means, with no pairs and few switches.

A system is *certified* once all its constraints have passed and it has a lower bound L. The
*champion* is the certified system with the highest L, and the *bar* lies δ above that. A system
whose upper bound U falls below the bar is dismissed. When only the champion is left, it is within
δ of the best, whatever the true means. The proof does not depend on who climbs when, so the rule
for that is free to aim at few observations. See docs/ladder.md.
"""

import numpy as np
from scipy.special import ndtri

from simselect.procedures.base import NORMAL_OUTPUTS, Entry, Procedure
from simselect.procedures.core.board import DORMANT, FEASIBLE, NOBODY, UNDECIDED, Board
from simselect.procedures.core.forecast import final_counts, likely_best, violations
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.ladder.bounds import Bound, LadderBounds, four_bounds
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import FieldError
from simselect_schemas.limits import MAX_SYSTEMS

# Most systems rest and wake on every rung. Past this many, those events would swamp the rest.
MOST_SYSTEMS_WITH_DORMANCY_EVENTS = 3_000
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
            self._rest_and_wake(living, climbs, leader)
            climbers, resting = living[climbs], living[~climbs]
            likely_next = resting[np.argsort(-bounds.upper[resting])[:_LOOK_AHEAD_SYSTEMS]]
            sizes = bounds.sizes[bounds.rung[climbers] + 1]
            yield from self.sampler.take(climbers, sizes, growth=0.5, later=likely_next)
        if champion != NOBODY:
            self._rest_and_wake(living, np.array([True]), champion)
            board.assumed_constant.update(bounds.assumed_constant[champion].nonzero()[0].tolist())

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

    def _rest_and_wake(self, living: Ints, climbs: Bools, leader: int) -> None:
        board = self.board
        dormant = board.state[living] == DORMANT
        resting, waking = living[~climbs & ~dormant], living[climbs & dormant]
        if self.problem.systems > MOST_SYSTEMS_WITH_DORMANCY_EVENTS:
            board.state[resting], board.state[waking] = DORMANT, board.feasibility[waking]
            return
        for system in resting.tolist():
            board.make_dormant(system, NOBODY if system == leader else leader)
        for system in waking.tolist():
            board.wake(system, NOBODY)

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        """The sample sizes at which normal bounds around these means would settle each system."""
        problem, board = self.problem, self.board
        (certify, dismiss), (fail, clear) = four_bounds(problem)

        def size(bound: Bound, variance: Floats, margin: Floats | float) -> Floats:
            # A rung near the peak gets about a tenth of the error, and rungs overshoot by a fifth.
            return 1.2 * ndtri(bound.error / 10) ** 2 * variance / np.square(margin)

        excess = violations(problem, board, means)
        margins = (np.abs(excess) + 1) * problem.tolerances
        to_check = np.where(
            excess > 0,
            size(fail, variances[:, 1:], margins),
            size(clear, variances[:, 1:], margins),
        )
        best = likely_best(problem, board, means)
        if best == NOBODY:
            return np.zeros(problem.systems)
        gap = means[best, OBJECTIVE] - means[:, OBJECTIVE]
        to_dismiss = size(dismiss, variances[:, OBJECTIVE], np.abs(gap) + 0.6 * problem.delta)
        counts = final_counts(board, best, excess, to_check, np.where(gap >= 0, to_dismiss, np.inf))
        if board.contenders > 1 or board.state[best] != FEASIBLE:
            nearest = np.partition(np.append(np.abs(gap), np.inf), 1)[1]
            margin = 0.5 * (problem.delta + np.nan_to_num(nearest))
            counts[best] = max(counts[best], size(certify, variances[best, OBJECTIVE], margin))
        return counts


def _refusal(problem: Problem) -> FieldError | None:
    if problem.binary.any() and problem.batch > 1:
        return FieldError(
            field="batch",
            message="the ladder's exact bounds for `binary` outputs need single observations. "
            "Remove `batch`, or `binary`",
        )
    desirable = problem.thresholds[0] - problem.tolerances
    outside = problem.binary[1:] & ((desirable < -1e-12) | (desirable > 1))
    if outside.any():
        return FieldError(
            field=f"constraints[{outside.argmax()}].tolerance",
            message="puts the desirable zone of a binary output outside 0 to 1. Make it smaller",
        )
    return None


LADDER = Entry(
    name="ladder",
    summary="Confidence bounds on each mean at growing sample sizes. Needs no pairs, few "
    "switches, and no lead of the best system.",
    source="simselect's own; see docs/ladder.md",
    build=Ladder,
    claim="good_selection",
    assumptions=(NORMAL_OUTPUTS,),
    proved_for_binary=True,
    max_systems=MAX_SYSTEMS,
    refusal=_refusal,
)
