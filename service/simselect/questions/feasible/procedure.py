"""The feasible set on the ladder's bounds, with its rules for skew.

Every verdict is reported, so every design gets α/k. If it clearly meets the limits, that is divided
among its lower bounds. If it clearly breaks one, the upper bound on that one gets it all. A design
climbs until it has passed every limit or failed one.
"""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY, UNDECIDED, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.error_shares import Bound, Errors
from simselect.procedures.ladder.fixed.on_rows import ON_ROWS, OnRows
from simselect.procedures.ladder.fixed.prospects import estimates
from simselect.procedures.ladder.procedure import LADDER
from simselect.stats.arrays import Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE, Rungs, fixed_rungs_of, rungs_of

_LEAST_GROWTH, _MOST_GROWTH = 2, 7  # of a sample, from one round of rows to the next


def share_out(problem: Problem) -> Errors:
    each = problem.alpha / problem.systems
    noisy = max(int((~problem.deterministic[1:]).sum()), 1)
    unused = Bound(0.0, "certifies", 1)
    return Errors(
        unused, unused, unused, Bound(each / noisy, "dismisses", 6), Bound(each, "certifies", 6)
    )


def _undecided(board: Board) -> Ints:
    return (board.feasibility == UNDECIDED).nonzero()[0]


class FeasibleLadder(Bounded):
    share_out = staticmethod(share_out)

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        bounds = LadderBounds(problem, sampler, board, self._rungs(problem), share_out(problem))
        super().__init__(problem, sampler, board, bounds)

    def _rungs(self, problem: Problem) -> Rungs:
        return rungs_of(problem.first_stage, False)

    def run(self) -> Steps:
        self._apply_formulas()
        while len(climbers := self._climbers()):
            yield from self.sampler.take(climbers, self.bounds.sizes(climbers, 1), 0.5)
            self._climb(climbers)

    def _climb(self, systems: Ints) -> None:
        if not self.board.has_first_stage:
            self.board.record("first_stage")
        self._rule_on_feasibility(self.bounds.climb(systems))

    def _climbers(self) -> Ints:
        """After the first stage, the closest call goes ahead as the scout."""
        bounds, undecided = self.bounds, _undecided(self.board)
        if not len(undecided) or not self.board.has_first_stage or not bounds.needs_scout:
            return undecided
        if (rungs := bounds.rung[undecided]).max() > rungs.min():
            return undecided[[rungs.argmax()]]
        means, variances = estimates(self.problem, bounds, undecided)
        excess = (means[:, 1:] - self.problem.thresholds[0]) / np.sqrt(variances[:, 1:] + 1e-300)
        return undecided[[np.abs(excess.max(axis=1)).argmin()]]


class FeasibleWithinBudget(FeasibleLadder):
    """With no tolerances, a design may stay undecided."""

    def _rungs(self, problem: Problem) -> Rungs:
        sizes = tuple(super()._rungs(problem).sizes.tolist())
        return fixed_rungs_of(sizes, problem.first_stage, problem.first_stage)

    def run(self) -> Steps:
        self._apply_formulas()
        goes_on = True
        while goes_on and len(climbers := self._climbers()):
            sizes = self.bounds.sizes(climbers, 1)
            goes_on = yield from self.sampler.take_what_fits(climbers, sizes)
            if len(arrived := climbers[self.sampler.taken[climbers] >= sizes]):
                self._climb(arrived)


class FeasibleOfRows(OnRows):
    share_out = staticmethod(share_out)

    def run(self) -> Steps:
        yield from self._read_rows()
        lacks_rows = self._want_more()
        while lacks_rows:
            yield OutOfBudget()

    def _answer(self) -> int:
        return NOBODY

    def _counts_wanted(self) -> Floats:
        problem, taken = self.problem, self.sampler.taken
        means, variances = estimates(problem, self.bounds, np.arange(problem.systems))
        with np.errstate(all="ignore"):
            likely = self.forecast(means, variances)
        most = _MOST_GROWTH * np.maximum(taken, problem.first_stage)
        counts = np.clip(likely, np.maximum(_LEAST_GROWTH * taken, problem.first_stage), most)
        counts = np.where(taken < problem.first_stage, counts, np.maximum(counts, TRUSTED_SIZE))
        return counts * (self.board.feasibility == UNDECIDED)


class FeasibleAsFarAsRowsGo(FeasibleOfRows):
    def _counts_wanted(self) -> Floats:
        """Only so many that each undecided design could have passed."""
        return float(TRUSTED_SIZE) * (self.board.feasibility == UNDECIDED)


FEASIBLE_LADDER = replace(
    LADDER,
    build=FeasibleLadder,
    claim="feasibility",
    objective=False,
    prefers_common_seeds=False,
    first_count=lambda problem: problem.first_stage,
)
FEASIBLE_WITHIN_BUDGET = replace(
    FEASIBLE_LADDER, build=FeasibleWithinBudget, more_by="raise the `budget`"
)
FEASIBLE_OF_ROWS = replace(ON_ROWS, build=FeasibleOfRows, claim="feasibility", objective=False)
FEASIBLE_AS_FAR_AS_ROWS_GO = replace(FEASIBLE_OF_ROWS, build=FeasibleAsFarAsRowsGo)
