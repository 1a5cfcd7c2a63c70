"""The ladder with cuts, for a job with no zones. It ends when its budget does, if not before.

Guarantee: that of any job with a budget, if the declaration is true. The answer reports all upper
bounds of the selected design, so they share its 0.4·α·w.
"""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import DORMANT, NOBODY, Board
from simselect.procedures.core.problem import NO_ZONE, Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.ladder.bounds import rungs_for
from simselect.procedures.ladder.fixed.prospects import estimates, prospects, with_something_shown
from simselect.questions.budget.bounded import WithoutZones
from simselect.questions.budget.procedure import BUDGET
from simselect.questions.budget.wording import GapNarrator
from simselect.questions.cheapest import audit
from simselect.questions.cheapest.bounds import CuttingBounds, share_out
from simselect.questions.cheapest.procedure import LADDER_WITH_CUTS, LadderWithCuts
from simselect.questions.cheapest.search import Search
from simselect.questions.cheapest.wording import CutNarrator
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE, fixed_rungs_of

# As shares of the budget that the job was submitted with: when the declaration is checked, and
# by when that must be over.
_AUDIT_FROM, _AUDIT_UNTIL = 0.75, 0.95
_INCUMBENTS_SHARE = 0.2  # of the replications so far, until it has passed
_PATIENCE = 8  # an open design counts as settled at so many times its size, at the latest


class _Spent(Exception):
    """The budget has ended within a round."""


class SearchWithoutZones(Search):
    """A design right on a limit is never settled, so the incumbent must keep a margin."""

    @property
    def tolerances(self) -> Floats:
        """Two standard errors of a design that has had a quarter of all replications so far."""
        bounds = self._bounds
        size = max(bounds.sizes(bounds.started).sum() / 4, TRUSTED_SIZE)
        noise = np.maximum(bounds.peer_variances[1:], NO_ZONE)
        return np.asarray(2 * np.sqrt(noise / size))

    def looks_feasible(self, systems: Ints) -> Bools:
        bounds = self._bounds
        means, variances = estimates(self._problem, bounds, systems)
        cautious = means + np.sqrt(variances / bounds.sizes(systems)[:, None])
        is_within = cautious[:, 1:] <= self._problem.thresholds[0]
        return np.asarray((is_within | bounds.passed[systems]).all(axis=1))

    def _least_rates(self, systems: Ints) -> Floats:
        return 1 / (_PATIENCE * self._bounds.sizes(systems))


class CutsWithinBudget(LadderWithCuts, WithoutZones):
    search_type = SearchWithoutZones
    _has_audited = False

    def _new_bounds(self, problem: Problem, sampler: Sampler, board: Board) -> CuttingBounds:
        sizes = tuple(rungs_for(problem).sizes.tolist())
        rungs = fixed_rungs_of(sizes, problem.first_stage, sizes[0])
        errors = share_out(problem)
        noisy = max(int((~problem.deterministic[1:]).sum()), 1)
        passes = errors.passes._replace(error=errors.passes.error / noisy)
        return CuttingBounds(problem, sampler, board, rungs, errors._replace(passes=passes))

    def run(self) -> Steps:
        try:
            yield from super().run()
        except _Spent:
            self.reversal = audit.shown_reversal(self.bounds, self.orders)
            self._end_with(self._likeliest())

    def leader(self, means: Floats) -> int:
        return self._likeliest()

    def _candidates(self) -> Ints:
        started = self.bounds.started
        return started[self.board.state[started] <= DORMANT]

    def _likeliest(self) -> int:
        problem, bounds, candidates = self.problem, self.bounds, self._candidates()
        if not len(candidates):
            return NOBODY
        leader = int(candidates[prospects(problem, bounds, self._luck, candidates).leader])
        return with_something_shown(problem, bounds, self.board, leader)

    def _take(self, systems: Ints, sizes: Ints, later: Ints) -> Steps:
        if self.board.contenders and not len(self._candidates()):
            yield from super()._take(systems, sizes, later)  # there is nothing to choose by yet
        elif not (yield from self.sampler.take_what_fits(systems, sizes, later)):
            raise _Spent

    def _search_a_round(self, incumbent: int, wanted: Bools) -> Steps:
        used = self.sampler.used
        if incumbent == NOBODY:
            yield from super()._search_a_round(incumbent, wanted)
        elif not self._has_audited and used >= _AUDIT_FROM * self.problem.budget:
            self._has_audited = True
            yield from self._bring_to_first_stage(audit.probes(self.orders, incumbent))
            yield from self._bring_to_first_stage(audit.steps_down(self.orders, incumbent))
            yield from self._look_for_reversal(_AUDIT_UNTIL * self.problem.budget)
        elif self._is_owed_a_rung(incumbent, used):
            yield from self._climb(np.array([incumbent]))
        else:
            yield from super()._search_a_round(incumbent, wanted)

    def _is_owed_a_rung(self, incumbent: int, used: int) -> bool:
        if self.bounds.is_certified(np.array([incumbent]))[0]:
            return False
        return self.sampler.spent_on(incumbent) < _INCUMBENTS_SHARE * used


class _Narrator(CutNarrator, GapNarrator):
    pass


CUTS_WITHIN_BUDGET = replace(
    LADDER_WITH_CUTS,
    build=CutsWithinBudget,
    claim=BUDGET.claim,
    more_by=BUDGET.more_by,
    narrator=_Narrator,
)
