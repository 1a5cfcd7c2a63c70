"""The ladder with cuts: a design that fails a limit rules out all that are below it.

Guarantee: the ladder's, if the declaration is true. Any design above the best one is desirable on
that limit too, so the best one is cut only if a cut's bound fails.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import DORMANT, INFEASIBLE, NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Demand, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import rungs_for
from simselect.procedures.ladder.dormancy import rest_and_wake
from simselect.procedures.ladder.procedure import LADDER, Ladder
from simselect.questions.cheapest import audit
from simselect.questions.cheapest import wording as words
from simselect.questions.cheapest.bounds import CuttingBounds, share_out
from simselect.questions.cheapest.order import Order
from simselect.questions.cheapest.search import Search
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE

_STARTS_BEFORE_THE_SCOUT = 8  # so that it is near the limits
_SPREAD = 24  # designs that are tried before none is called feasible
# What may go on pairs that look like reversals: a share of the job, or so many replications.
_AUDIT_SHARE, _LEAST_AUDIT = 0.05, 600


class LadderWithCuts(Ladder):
    bounds: CuttingBounds
    search_type = Search

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self.orders: list[Order] = problem.terms
        self.reversal: audit.Reversal | None = None
        self._search = self.search_type(problem, board, self.bounds, self.orders)
        self._has_cut = np.zeros((problem.systems, problem.constraints), bool)
        self._is_known_to_fail = np.zeros(problem.systems, bool)

    def _new_bounds(self, problem: Problem, sampler: Sampler, board: Board) -> CuttingBounds:
        return CuttingBounds(problem, sampler, board, rungs_for(problem), share_out(problem))

    def run(self) -> Steps:
        yield from self._start()
        self._is_known_to_fail = self.board.state == INFEASIBLE
        winner = yield from self._find_winner()
        winner = yield from self._check_declaration(winner)
        self._end_with(winner)

    def leader(self, means: Floats) -> int:
        return self._search.incumbent()

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        """Most wanted designs will be cut unseen, at the price for each that cuts have had."""
        search, ruled_out = self._search, self.problem.systems - self.board.contenders
        price = min(self.sampler.taken.sum() / max(ruled_out, 1), self.bounds.rungs.sizes[0])
        wanted = search.better_than(search.incumbent()) & (self.board.state <= DORMANT)
        return np.where(self.bounds.rung >= 0, super().forecast(means, variances), price * wanted)

    def _find_winner(self) -> Generator[Demand | OutOfBudget, None, int]:
        bounds, board, search = self.bounds, self.board, self._search
        while board.contenders:
            incumbent = search.incumbent()
            wanted = search.better_than(incumbent) & (board.state <= DORMANT)
            if not wanted.any() and bounds.is_certified(np.array([incumbent]))[0]:
                return incumbent
            yield from self._search_a_round(incumbent, wanted)
        return NOBODY

    def _search_a_round(self, incumbent: int, wanted: Bools) -> Steps:
        if wanted.any() and not self._must_scout(incumbent):
            yield from self._climb(self._search.next_steps(wanted))
        else:
            yield from self._climb(np.array([incumbent]))

    def _end_with(self, winner: int) -> None:
        if winner != NOBODY:
            self._select(winner)
        _, limits = (self.bounds.assumed_constant[:, 1:] & self._has_cut).nonzero()
        self.board.assumed_constant.update((1 + limits).tolist())

    def _must_scout(self, incumbent: int) -> bool:
        """Cuts borrow the noise of a design that meets the limits, so one needs a large sample."""
        bounds, problem = self.bounds, self.problem
        if incumbent == NOBODY or (problem.binomial | problem.deterministic).all():
            return False
        large = bounds.started[bounds.sizes(bounds.started) >= TRUSTED_SIZE]
        is_due = len(bounds.started) >= _STARTS_BEFORE_THE_SCOUT or len(large) > 0
        return is_due and not self._search.looks_feasible(large).any()

    def _climb(self, systems: Ints) -> Steps:
        bounds, board = self.bounds, self.board
        living = board.standing()
        rest_and_wake(board, living, np.isin(living, systems), NOBODY)
        yield from self._take(systems, bounds.sizes(systems, 1), self._likely_next(systems))
        judged = bounds.climb(systems)
        self._rule_on_feasibility(judged)
        for at, limit in np.argwhere(bounds.cuts[judged] & ~self._has_cut[judged]).tolist():
            self._cut(int(judged[at]), limit)

    def _take(self, systems: Ints, sizes: Ints, later: Ints) -> Steps:
        return self.sampler.take(systems, sizes, 0.5, later)

    def _likely_next(self, climbers: Ints) -> Ints:
        """Idle slots may look ahead on the incumbent, which must pass if it stays one."""
        later = np.setdiff1d([self._search.incumbent()], [NOBODY, *climbers])
        return later[~self.bounds.is_certified(later)]

    def _cut(self, system: int, limit: int) -> None:
        """A design that has passed stays, since its own bounds allow it as the answer."""
        self._has_cut[system, limit] = True
        is_out = self.orders[limit].below(system) & (self.board.state <= DORMANT)
        is_out &= ~self.bounds.passed[:, limit]
        for other in is_out.nonzero()[0].tolist():
            self.board.drop_infeasible(other, limit, NOBODY if other == system else system)

    def _check_declaration(self, winner: int) -> Generator[Demand | OutOfBudget, None, int]:
        """Returns the winner, which may now be a design that was cut."""
        if self._is_known_to_fail.all():
            return winner
        if winner == NOBODY:
            yield from self._bring_to_first_stage(self._spread())
        probed = None
        while probed != winner:
            probed = winner
            centre = self._nearest_miss() if winner == NOBODY else winner
            yield from self._bring_to_first_stage(audit.probes(self.orders, centre))
            winner = yield from self._try_cheaper(winner)
        used = self.sampler.used
        yield from self._look_for_reversal(used + max(_AUDIT_SHARE * used, _LEAST_AUDIT))
        return winner

    def _look_for_reversal(self, allowance: float) -> Steps:
        while not (reversal := audit.shown_reversal(self.bounds, self.orders)):
            suspect = audit.suspect(self.bounds, self.orders)
            if suspect is None or self.sampler.used >= allowance:
                break
            yield from self._climb(np.array([suspect]))
        self.reversal = reversal

    def _try_cheaper(self, winner: int) -> Generator[Demand | OutOfBudget, None, int]:
        """Those one step down, and any that look feasible, must fail by their weighted bounds."""
        bounds, search = self.bounds, self._search
        while True:
            tried = bounds.started[search.looks_feasible(bounds.started)]
            if winner != NOBODY:
                tried = np.union1d(tried, audit.steps_down(self.orders, winner))
            tried = tried[(search.better_than(winner) & ~self._is_known_to_fail)[tried]]
            if len(certified := tried[bounds.is_certified(tried)]):
                winner = int(certified[bounds.objective[certified].argmax()])
                self.board.recall_as_feasible(winner)
            elif len(tried := tried[~bounds.cuts[tried].any(axis=1)]):
                yield from self._climb(tried)
            else:
                return winner

    def _bring_to_first_stage(self, systems: Ints) -> Steps:
        while len(systems := systems[self.bounds.rung[systems] < self.bounds.rungs.first]):
            yield from self._climb(systems)

    def _spread(self) -> Ints:
        """Evenly through the designs by their objective."""
        possible = (~self._is_known_to_fail).nonzero()[0]
        ranked = possible[self.bounds.objective[possible].argsort(kind="stable")]
        return np.unique(ranked[np.linspace(0, len(ranked) - 1, _SPREAD).astype(np.int64)])

    def _nearest_miss(self) -> int:
        started = self.bounds.started
        excess = self.bounds.means[started, 1:] - self.problem.thresholds[0]
        return int(started[(excess / self._search.tolerances).max(axis=1).argmin()])


LADDER_WITH_CUTS = replace(
    LADDER,
    name="cuts",
    summary="The ladder, where a design that fails a limit rules out all with no more capacity.",
    build=LadderWithCuts,
    revision=1,
    assumptions=(*LADDER.assumptions, words.AS_DECLARED),
    prefers_common_seeds=False,
    takes_seeds_of_base=True,
    narrator=words.CutNarrator,
)
