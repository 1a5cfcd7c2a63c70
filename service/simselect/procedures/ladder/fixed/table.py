"""The ladder on a table of results: one look at observations that were made elsewhere.

Each system's bounds spend the error of the highest rung that its rows reach. The rungs are round
numbers, since people run 10, 50 or 100 replications. The bounds hold on all rungs at once, so the
table may be extended and looked at again as often as it takes.

If the bounds do not settle the job, `wanted` says how far to extend it. That is a heuristic.
"""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.forecast import closest_plausible, likely_best
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import NEVER, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import has_low_rungs
from simselect.procedures.ladder.fixed.base import OnFixedRungs
from simselect.procedures.ladder.fixed.prospects import estimates, has_bounds
from simselect.procedures.ladder.fixed.rows import TableBounds, TablePairs
from simselect.procedures.ladder.procedure import LADDER
from simselect.stats.arrays import Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE, fixed_rungs_of

_SIZES = (
    1,
    2,
    3,
    5,
    7,
    *(n * 10**power for power in range(9) for n in (10, 15, 20, 30, 40, 50, 70)),
)
_LOW_RUNG = 10
_CANDIDATES = 5
# Each round is the user's own work, so it asks for more than the likeliest need. But estimates
# from few rows are poor, so no sample grows more than this many times at once.
_WEIGHT_OF_WORST, _LEAST_GROWTH, _MOST_GROWTH = 0.55, 2.5, 7


class OnTable(OnFixedRungs):
    pairs_type = TablePairs
    bounds: TableBounds

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        self._lowest = _LOW_RUNG if has_low_rungs(problem) else problem.first_stage
        rungs = fixed_rungs_of(_SIZES, problem.first_stage, self._lowest)
        super().__init__(problem, sampler, board, TableBounds(problem, sampler, rungs))
        self.wanted = np.zeros(problem.systems, np.int64)  # each system's count for the next look

    def run(self) -> Steps:
        sampler, board, everyone = self.sampler, self.board, np.arange(self.problem.systems)
        self._apply_formulas()
        sampler.allowance = NEVER
        yield from sampler.take(everyone, sampler.available(everyone))
        board.record("first_stage")
        yield from self.bounds.read()
        self._rule_on_feasibility(everyone)
        self._dismiss()
        if not board.contenders:
            return
        self._look()
        if (answer := self._answer()) != NOBODY:
            self._leader = answer
            self._select(answer)
            return
        self.wanted = self._for_a_gap() if self.problem.spends_budget else self._for_the_zones()
        while True:
            yield OutOfBudget()

    def _answer(self) -> int:
        bounds, living, leader = self.bounds, self.board.standing(), self._leader
        if self.problem.spends_budget:
            is_shown = leader != NOBODY and has_bounds(bounds, np.array([leader]))[0]
            return leader if is_shown and self._gap(leader, self._pairs) < np.inf else NOBODY
        certified = living[bounds.is_certified(living)]
        by_score = certified[np.argsort(-self._luck.scores(certified), kind="stable")]
        # The last round was planned for its leader, which a luckier sample may since have passed.
        by_size = by_score[np.argsort(-bounds.sizes(by_score), kind="stable")]
        for candidate in dict.fromkeys([*by_score[:_CANDIDATES], *by_size[:_CANDIDATES]]):
            if self._gap(int(candidate), self._pairs) < self.problem.delta:
                return int(candidate)
        return NOBODY

    def _for_a_gap(self) -> Ints:
        """The least that gives every bound which a statement needs."""
        bounds, living, leader = self.bounds, self.board.standing(), self._leader
        counts = np.zeros(self.problem.systems)
        counts[living] = self._lowest
        if leader != NOBODY and not has_bounds(bounds, np.array([leader]))[0]:
            counts[leader] = max(TRUSTED_SIZE, 2 * bounds.sizes(np.array([leader]))[0])
            counts[leader] = max(counts[leader], bounds.rare_event_size)
        elif leader != NOBODY:
            unbounded = living[bounds.upper[living] == np.inf]
            counts[unbounded] = np.maximum(2 * self.sampler.taken[unbounded], self._lowest)
        return self._on_rungs(counts)

    def _for_the_zones(self) -> Ints:
        problem, bounds, board, taken = self.problem, self.bounds, self.board, self.sampler.taken
        means, variances = estimates(problem, bounds, np.arange(problem.systems))
        is_started, living = bounds.rung >= 0, board.standing()
        best = likely_best(problem, board, np.where(is_started[:, None], means, np.nan))
        counts = np.zeros(problem.systems)
        if best == NOBODY:
            counts[living] = self._lowest
            return self._on_rungs(counts)
        self._leader = best
        means[~is_started] = np.nan
        errors = np.sqrt(variances / np.maximum(taken, 1)[:, None])
        hardest = closest_plausible(problem, board, best, means, errors)
        likely, worst = (np.nan_to_num(self.forecast(m, variances)) for m in (means, hardest))
        counts = likely ** (1 - _WEIGHT_OF_WORST) * np.maximum(worst, likely) ** _WEIGHT_OF_WORST
        counts = np.minimum(counts, _MOST_GROWTH * np.maximum(taken, problem.first_stage))

        # Whatever the forecast says, all that stands in the way must grow.
        others, following = self._others(best), _LEAST_GROWTH * taken
        rivals = others[self._leads(others, best, self._pairs) >= problem.delta]
        if bounds.is_certified(np.array([best]))[0]:
            counts[rivals] = np.maximum(counts[rivals], following[rivals])
            if not problem.deterministic[OBJECTIVE]:
                counts[best] = max(counts[best], counts[rivals].max(initial=0))
        else:
            counts[best] = max(counts[best], following[best], TRUSTED_SIZE, bounds.rare_event_size)
        is_rival = np.isin(np.arange(problem.systems), [best, *rivals])
        return self._on_rungs(np.maximum(counts, self._lowest) * is_rival)

    def _on_rungs(self, counts: Floats) -> Ints:
        sizes, taken = self.bounds.rungs.sizes, self.sampler.taken
        rounded = sizes.take(np.searchsorted(sizes, counts), mode="clip") * (counts > 0)
        return np.maximum(rounded, taken)


TABLE = replace(
    LADDER,
    name="table",
    summary="The ladder's bounds, on replications that were run elsewhere.",
    build=OnTable,
    revision=2,
    earlier=(),
    first_count=lambda problem: 0,
)
