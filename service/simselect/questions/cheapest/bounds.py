"""The ladder's bounds, with a further lower bound on each limit that may cut other designs.

| Bound                 | Error      | Effect                                       |
|-----------------------|------------|----------------------------------------------|
| Lower                 | 0.3·α/s    | Above q − ε, this design is infeasible       |
| Lower, for a *cut*    | 0.3·α·w/s  | Above q − ε, so are all that are below it    |
| Upper                 | 0.4·α·w    | Below q + ε, this design has passed          |

The weights w add up to 1 at most. On separate seeds, a design's replications are independent of
its place among those that have started, so the first to start get the largest. Under common seeds
they are not, and each design gets 1/k. docs/methods.md has the proof.
"""

import numpy as np

from simselect.procedures.core.board import Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.error_shares import Bound, Errors
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE, Rungs

_EVEN_PLACES = 100  # over which the weights fall by half


def share_out(problem: Problem) -> Errors:
    """The upper bound's error is that of a design whose weight is 1/k."""
    noisy = max(int((~problem.deterministic[1:]).sum()), 1)
    unused = Bound(0.0, "certifies", 1)
    fails = Bound(0.3 * problem.alpha / noisy, "dismisses", 4)
    passes = Bound(0.4 * problem.alpha / problem.systems, "certifies", 6)
    return Errors(unused, unused, unused, fails, passes)


def weights_by_place(systems: int) -> Floats:
    """They fall slowly: the first cuts are easy ones, and the winner may be the last to start."""
    weights = 1 / (_EVEN_PLACES + np.arange(systems))
    return weights / weights.sum()


class CuttingBounds(LadderBounds):
    # Every design above the best one has a chance to cut it, so no small sample is taken on trust.
    always_thin_below = TRUSTED_SIZE

    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, rungs: Rungs, errors: Errors
    ) -> None:
        super().__init__(problem, sampler, board, rungs, errors)
        self.started = np.empty(0, np.int64)  # in order
        self.weights = np.full(problem.systems, 1 / problem.systems)
        self._by_place = weights_by_place(problem.systems)
        self.floors = np.full((problem.systems, problem.constraints), -np.inf)  # of the cuts
        self.cuts = np.zeros((problem.systems, problem.constraints), bool)

    def climb(self, systems: Ints, rungs: Ints | int | None = None) -> Ints:
        new = systems[self.rung[systems] < 0]
        if not self._problem.common_random_numbers:
            self.weights[new] = self._by_place[len(self.started) :][: len(new)]
        self.started = np.append(self.started, new)
        return super().climb(systems, rungs)

    def review(self, systems: Ints) -> Ints:
        problem, weights = self._problem, self.weights[systems]
        upper = weights * problem.systems
        means = self.means[systems]
        self._judge(systems, means, *self._widths(systems, np.array([np.ones_like(upper), upper])))
        widths, exact = self._widths(systems, np.array([weights, upper]))
        floors = (means - widths[0])[:, 1:]
        self.floors[systems] = np.fmax(self.floors[systems], floors)
        cuts = floors > np.where(exact[:, 1:], problem.thresholds[0], self.desirable)
        self.assumed_constant[systems, 1:] |= cuts & exact[:, 1:]
        self.cuts[systems] |= cuts
        return systems

    def _widths(self, systems: Ints, factors: Floats | None = None) -> tuple[Floats, Bools]:
        """A small sample fails no limit until a large one that meets it has shown its noise."""
        widths, exact = super()._widths(systems, factors)
        problem = self._problem
        has_guide = (self.means[self._large(), 1:] <= problem.thresholds[0]).any(axis=0)
        waits = np.append(False, ~has_guide) & ~(problem.binomial | problem.deterministic)
        is_small = self.moments.counts[systems, None] < TRUSTED_SIZE
        widths[0, is_small & waits] = np.inf
        return widths, exact

    def _large(self) -> Ints:
        return self.started[self.moments.counts[self.started] >= TRUSTED_SIZE]

    def _borrowed_noise(self) -> tuple[Floats, Floats]:
        """At least that of the large samples next to the limit, on either side of it.

        A design that is overloaded is no guide to one that meets the limit, nor is one that never
        has the good days by which others meet it.
        """
        variances, skewness = super()._borrowed_noise()
        large = self._large()
        if not len(large):
            return variances, skewness
        own_variances = self.moments.variances(large)
        own_skewness = self.moments.skewness(large)
        for at, limit in enumerate(self._problem.thresholds[0].tolist()):
            column = 1 + at
            excess = self.means[large, column] - limit
            is_within = excess <= 0
            guides = [np.abs(excess).argmin()]
            if is_within.any():
                guides.append(np.where(is_within, excess, -np.inf).argmax())
            floor = own_variances[guides, column].max()
            variances[:, 0, column] = np.maximum(variances[:, 0, column], floor)
            signed = [-own_skewness[guides, column].min(), own_skewness[guides, column].max()]
            skewness[:, 0, column] = np.maximum(skewness[:, 0, column], signed)
        return variances, skewness
