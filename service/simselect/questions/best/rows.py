"""The best design to within the zones, from rows at hand."""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.forecast import likely_and_worst, likely_best
from simselect.procedures.core.problem import OBJECTIVE
from simselect.procedures.ladder.fixed.on_rows import ON_ROWS, OnRows
from simselect.procedures.ladder.fixed.prospects import estimates
from simselect.stats.arrays import Floats
from simselect.stats.bounds import TRUSTED_SIZE

_CANDIDATES = 5
# Each round is the user's own work, so it asks for more than the likeliest need. But estimates
# from few rows are poor, so no sample grows more than this many times at once.
_WEIGHT_OF_WORST, _LEAST_GROWTH, _MOST_GROWTH = 0.55, 2.5, 7


class BestOfRows(OnRows):
    def _answer(self) -> int:
        bounds, living = self.bounds, self.board.standing()
        certified = living[bounds.is_certified(living)]
        by_score = certified[np.argsort(-self._luck.scores(certified), kind="stable")]
        # The last round was planned for its leader, which a luckier sample may since have passed.
        by_size = by_score[np.argsort(-bounds.sizes(by_score), kind="stable")]
        for candidate in dict.fromkeys([*by_score[:_CANDIDATES], *by_size[:_CANDIDATES]]):
            if self._gap(int(candidate), self._pairs) < self.problem.delta:
                return int(candidate)
        return NOBODY

    def _counts_wanted(self) -> Floats:
        problem, bounds, board, taken = self.problem, self.bounds, self.board, self.sampler.taken
        means, variances = estimates(problem, bounds, np.arange(problem.systems))
        is_started, living = bounds.rung >= 0, board.standing()
        best = likely_best(problem, board, np.where(is_started[:, None], means, np.nan))
        counts = np.zeros(problem.systems)
        if best == NOBODY:
            counts[living] = self._lowest
            return counts
        self._leader = best
        means[~is_started] = np.nan
        likely, worst = likely_and_worst(
            self.forecast, problem, board, best, means, variances, taken
        )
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
        return np.maximum(counts, self._lowest) * is_rival


BEST_OF_ROWS = replace(ON_ROWS, build=BestOfRows)
