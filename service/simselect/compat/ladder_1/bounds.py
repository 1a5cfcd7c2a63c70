"""The ladder's four bounds for every system, kept up to date as systems climb.

| Bound           | Error              | Use                                      |
|-----------------|--------------------|------------------------------------------|
| upper on x (U)  | α/2, 3α/4 if s = 0 | dismisses                                |
| lower on each y | α/(4s)             | above q − ε, the system is infeasible    |
| lower on x (L)  | α/(4k)             | certifies                                |
| upper on each y | α/(4k)             | below q + ε, the constraint has passed   |

Dismissal can wrong only one system, the best, so its errors need no factor k. Certification can
flatter any of the k, but only the leaders are sampled far enough to pay for that.
"""

from dataclasses import dataclass

import numpy as np

from simselect.compat.ladder_1 import rungs as bounds
from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import binomial_bound
from simselect.stats.moments import Moments

# Below this rung a sample is too small to show its skew or its rare events, so it certifies
# nothing and is not taken for a constant.
_TRUSTED_RUNG = 2


@dataclass(frozen=True)
class Bound:
    error: float  # β
    peak_factor: float  # c: the peak lies near c·v_0/z²
    certifies: bool


def four_bounds(problem: Problem) -> tuple[tuple[Bound, Bound], tuple[Bound, Bound]]:
    """(lower, upper) for the objective, and (lower, upper) for a constraint."""
    alpha, systems, constraints = problem.alpha, problem.systems, problem.constraints
    certifying = alpha / (4 * systems)
    return (
        (
            Bound(certifying, 6 * systems**0.5, True),
            Bound(alpha * (0.5 if constraints else 0.75), 4, False),
        ),
        (Bound(alpha / (4 * max(constraints, 1)), 4, False), Bound(certifying, 6, True)),
    )


class LadderBounds:
    def __init__(self, problem: Problem, sampler: Sampler) -> None:
        self._problem, self._sampler = problem, sampler
        systems, columns = problem.systems, 1 + problem.constraints
        self.sizes = bounds.rung_sizes(problem.first_stage)
        self._moments = Moments(systems, columns)
        self._first_squares = np.zeros((systems, columns))  # SS_0
        self._bounds = four_bounds(problem)
        self._zones = np.append(problem.delta, problem.tolerances)
        self.rung = np.full(systems, -1)
        self.mean = np.zeros(systems)
        self.lower = np.full(systems, -np.inf)  # L, the highest so far
        self.upper = np.full(systems, np.inf)  # U, the lowest so far
        self.lower_width = np.full(systems, np.inf)  # the latest half-widths
        self.upper_width = np.full(systems, np.inf)
        self.passed = np.zeros((systems, problem.constraints), bool)
        self.broken = np.full(systems, NOBODY)
        self.assumed_constant = np.zeros((systems, columns), bool)

    def climb(self, systems: Ints) -> None:
        """Move each system up one rung. The sampler must have taken its observations."""
        self.rung[systems] += 1
        rungs, held = self.rung[systems], self._moments.counts[systems]
        for part in self._sampler.read_in_parts(systems, held, self.sizes[rungs]):
            self._moments.add(*part)
        for rung in np.unique(rungs).tolist():
            group = systems[rungs == rung]
            if rung == 0:
                self._first_squares[group] = self._moments.squares[group]
            self._update(group, rung)

    def _update(self, systems: Ints, rung: int) -> None:
        means, (below, above), exact = self._intervals(systems, rung)
        self.mean[systems] = means[:, OBJECTIVE]
        self.lower_width[systems], self.upper_width[systems] = below[:, 0], above[:, 0]
        lower, upper = means - below, means + above
        self.lower[systems] = np.maximum(self.lower[systems], lower[:, OBJECTIVE])
        self.upper[systems] = np.minimum(self.upper[systems], upper[:, OBJECTIVE])

        # A value that is known exactly is held to the threshold itself, not to the band's edges.
        problem = self._problem
        threshold, tolerance, known = problem.thresholds[0], problem.tolerances, exact[:, 1:]
        desirable = np.where(
            problem.binary[1:], np.maximum(threshold - tolerance, 0), threshold - tolerance
        )
        was_open = ~self.passed[systems]
        passes = np.where(known, means[:, 1:] <= threshold, upper[:, 1:] < threshold + tolerance)
        fails = was_open & ~passes & (lower[:, 1:] > desirable)
        self.passed[systems] |= passes
        relied_on = np.column_stack([np.ones(len(systems), bool), was_open])
        self.assumed_constant[systems] |= exact & relied_on
        if problem.constraints:
            # Of several broken constraints, name one that does not rest on a constant.
            named = (fails * (2 - self.assumed_constant[systems, 1:])).argmax(axis=1)
            self.broken[systems] = np.where(fails.any(axis=1), named, NOBODY)

    def _intervals(self, systems: Ints, rung: int) -> tuple[Floats, Floats, Bools]:
        """Means, half-widths as (side, system, column), and which means count as exact."""
        problem, moments, size = self._problem, self._moments, int(self.sizes[rung])
        means, variances = moments.means(systems), moments.variances(systems)
        skewness, first_squares = moments.skewness(systems), self._first_squares[systems]
        flat = (variances == 0) & ~problem.binary
        if rung:
            later = (moments.squares[systems] - first_squares) / (size - problem.first_stage)
            variances = np.maximum(variances, later)
        first_variances = first_squares / (problem.first_stage - 1)
        widths = np.full((2, *means.shape), np.inf)
        for column, zone in enumerate(self._zones.tolist()):
            for upper, bound in enumerate(self._bounds[column != OBJECTIVE]):
                if problem.binary[column]:
                    widths[upper, :, column] = self._binary_width(
                        means[:, column], column, bound, rung, bool(upper)
                    )
                elif rung >= _TRUSTED_RUNG or not bound.certifies:
                    expected = bound.peak_factor * first_variances[:, column] / zone / zone
                    widths[upper, :, column] = bounds.student_half_width(
                        bound.error,
                        rung,
                        problem.first_stage,
                        bounds.peak_rungs(problem.first_stage, expected),
                        variances[:, column],
                        skewness[:, column] * (1 if upper else -1),
                    )
        exact = problem.deterministic | (flat & (rung >= _TRUSTED_RUNG))
        return means, np.where(exact, 0, np.where(flat, np.inf, widths)), exact

    def _binary_width(
        self, means: Floats, column: int, bound: Bound, rung: int, upper: bool
    ) -> Floats:
        """The peak is fixed beforehand: only normal data may choose it from the first stage."""
        problem, size, zone = self._problem, int(self.sizes[rung]), self._zones[column]
        chance = 0.5 if column == OBJECTIVE else problem.thresholds[0, column - 1]
        expected = bound.peak_factor * chance * (1 - chance) / zone / zone
        error = bounds.error_spent(
            bound.error, rung, bounds.peak_rungs(problem.first_stage, expected)
        )
        return np.abs(binomial_bound(np.rint(means * size), size, error, upper) - means)
