"""What the ladder shares with its other forms: within a budget, and on rows at hand.

The *gap* of a system c is the most by which another may be better: the largest of
min(U_i − L_c, P(i, c)) over the others that are not infeasible, or 0. Every bound holds at every
moment, so the gap does too.
"""

import numpy as np

from simselect.procedures.base import Procedure
from simselect.procedures.core.board import (
    DORMANT,
    INFEASIBLE,
    INFERIOR,
    NOBODY,
    UNDECIDED,
    Board,
)
from simselect.procedures.core.problem import NO_ZONE, OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.dormancy import rest_and_wake
from simselect.procedures.ladder.error_shares import share_out, uses_pairs
from simselect.procedures.ladder.forecast import ladder_forecast
from simselect.procedures.ladder.luck import Luck
from simselect.procedures.ladder.pairs import Pairs
from simselect.procedures.ladder.rules import LATEST, Rules
from simselect.stats.arrays import Floats, Ints

_FIRST_PAIRS = 16


class Bounded(Procedure):
    pairs_type = Pairs
    share_out = staticmethod(share_out)

    def __init__(
        self,
        problem: Problem,
        sampler: Sampler,
        board: Board,
        bounds: LadderBounds,
        rules: Rules = LATEST,
    ) -> None:
        super().__init__(problem, sampler, board)
        self.bounds = bounds
        self._rules = rules
        self._luck = Luck(problem, sampler, self.bounds)
        self._pairs = self._new_pairs()
        # Statuses come at any time. With pairs of their own, they cannot move a decision.
        self._shown_pairs = self._new_pairs()
        self._final_gap: float | None = None

    def gap(self, leader: int) -> float | None:
        if self._final_gap is not None:
            return self._final_gap if self._final_gap < np.inf else None
        if leader == NOBODY or not self._may_show_gap(leader):
            return None
        gap = self._gap(leader, self._shown_pairs, trusts_constants=False)
        return gap if gap < np.inf else None

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        errors = self.bounds.errors
        return ladder_forecast(self.problem, errors, self.board, means, variances, self.correlation)

    @property
    def correlation(self) -> float:
        return self._luck.correlation

    def _new_pairs(self) -> Pairs | None:
        if not uses_pairs(self.problem):
            return None
        return self.pairs_type(self.problem, self.sampler, self.bounds, self._rules.pair_use)

    def _may_show_gap(self, leader: int) -> bool:
        """The gap speaks of a leader that is not unacceptable."""
        return bool(self.bounds.is_certified(np.array([leader]))[0])

    def _by_objective(self) -> Ints:
        """The living systems, the best first."""
        living = self.board.standing()
        return living[np.argsort(-self.bounds.objective[living], kind="stable")]

    def _others(self, leader: int) -> Ints:
        is_other = self.board.state != INFEASIBLE
        is_other[leader] = False
        return is_other.nonzero()[0]

    def _leads(
        self, systems: Ints, leader: int, pairs: Pairs | None, trusts_constants: bool = True
    ) -> Floats:
        """The most by which each may be better than the leader."""
        leads = self.bounds.upper[systems] - self.bounds.lower[leader]
        if pairs and self.bounds.lower[leader] > -np.inf:
            is_open = leads > 0
            paired = pairs.leads(systems[is_open], leader, 0)
            counts = trusts_constants | ~paired.is_constant
            leads[is_open] = np.minimum(leads[is_open], np.where(counts, paired.upper, np.inf))
        return leads

    def _gap(self, leader: int, pairs: Pairs | None, trusts_constants: bool = True) -> float:
        """Pairs take time, so they are worked out only for those that could set the gap."""
        others = self._others(leader)
        leads = self._leads(others, leader, None)
        order, gap, done = np.argsort(-leads, kind="stable"), 0.0, 0
        while done < len(order) and leads[order[done]] > gap:
            part = others[order[done : 2 * done + _FIRST_PAIRS]]
            gap = max(gap, float(self._leads(part, leader, pairs, trusts_constants).max()))
            done += len(part)
        return gap

    def _rests_on_a_constant_pair(self, leader: int, claim: float) -> bool:
        """Whether only differences that never varied keep some system's lead within `claim`."""
        if not self._pairs or self.bounds.lower[leader] == -np.inf:
            return False
        others = self._others(leader)
        cleared = others[self._leads(others, leader, None) > claim]
        return bool(self._pairs.leads(cleared, leader, claim).is_constant.any())

    def _apply_formulas(self) -> Ints:
        """Take in what is known before any observation, and return the systems that are left."""
        if not self.problem.constraints:
            self.board.declare_all_feasible()
        if not np.isnan(self.problem.formulas[0]).all():
            self.bounds.know(self.board.standing(), self.problem.formulas)
            self._rule_on_feasibility(self.board.standing())
        return self.board.standing()

    def _rule_on_feasibility(self, systems: Ints) -> None:
        """Step 1: drop the systems that break a constraint, and note those that pass them all."""
        bounds, board = self.bounds, self.board
        systems = systems[board.state[systems] <= DORMANT]
        for system in systems[bounds.broken[systems] != NOBODY].tolist():
            constraint = int(bounds.broken[system])
            board.drop_infeasible(system, constraint)
            if bounds.assumed_constant[system, 1 + constraint]:
                board.assumed_constant.add(1 + constraint)
        passed = bounds.passed[systems].all(axis=1)
        for system in systems[passed & (board.feasibility[systems] == UNDECIDED)].tolist():
            board.declare_feasible(system)

    def _conclude(self, leader: int, others: Ints) -> tuple[Floats, float]:
        """Settle the gap. Returns the leads that stay open, and the bound that is claimed."""
        delta = self.problem.delta
        # The stopping rule has shown δ, on pairs that a fresh look might not count.
        gap = min(self._gap(leader, self._new_pairs(), trusts_constants=False), delta)
        self._final_gap = gap if gap > NO_ZONE else 0.0
        return np.zeros(len(others)), delta

    def _select(self, leader: int) -> None:
        """End with this system."""
        bounds, board = self.bounds, self.board
        others = self._others(leader)
        leads, claim = self._conclude(leader, others)
        if self._rests_on_a_constant_pair(leader, claim):
            board.assumed_constant.add(OBJECTIVE)
        is_dropped = board.state[others] == INFERIOR
        for system in others[(leads > 0) & is_dropped].tolist():
            board.recall(system)
        for system in others[(leads <= 0) & ~is_dropped].tolist():
            board.drop_inferior(system, leader)
        if board.state[leader] == INFERIOR:
            board.recall(leader)
        living = board.standing()
        rest_and_wake(board, living, living == leader, leader)
        board.because_of[living[living != leader]], board.chosen = leader, leader
        board.assumed_constant.update(bounds.assumed_constant[leader].nonzero()[0].tolist())
        if bounds.assumed_constant[board.state == INFERIOR, OBJECTIVE].any():
            board.assumed_constant.add(OBJECTIVE)
