"""Under common seeds, a small sample shares the luck of its seeds. This takes that out of its mean.

It steers who is sampled, and plays no part in any bound.
"""

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.error_shares import uses_pairs
from simselect.stats.arrays import Floats, Ints

# The correlation may be estimated from so many systems, once they have so much.
_MOST_SAMPLED, _SMALLEST_SAMPLE = 12, 5


class Luck:
    def __init__(self, problem: Problem, sampler: Sampler, bounds: LadderBounds) -> None:
        self._problem, self._sampler, self._bounds = problem, sampler, bounds
        self.correlation = 0.0

    def note_correlation(self, systems: Ints, count: int) -> None:
        """Estimate from their first `count` what share of their noise is common."""
        if not uses_pairs(self._problem) or len(systems) < 2:
            return
        count = min(count, 1_000)
        values = self._sampler.read_many(systems[:: 1 + len(systems) // 500], 0, count)
        values = values[:, :, OBJECTIVE] - values[:, :1, OBJECTIVE]
        if (total := values.var(axis=1).mean()) > 0:
            shared = values.mean(axis=0).var() / total
            self.correlation = max((len(values) * shared - 1) / (len(values) - 1), 0)

    def note_correlation_of_largest(self) -> None:
        bounds = self._bounds
        most = np.argsort(-bounds.rung, kind="stable")[:_MOST_SAMPLED]
        if len(most := most[bounds.sizes(most) >= _SMALLEST_SAMPLE]):
            self.note_correlation(most, int(bounds.sizes(most).min()))

    def scores(self, systems: Ints) -> Floats:
        """Each mean, less the luck of its seeds as the most sampled system shows it."""
        bounds = self._bounds
        if not self.correlation:
            return bounds.objective[systems]
        counts = bounds.moments.counts
        reference = int(counts.argmax())
        values = self._sampler.read(reference, 0, int(counts[reference]))[:, OBJECTIVE]
        means = (values - values[0]).cumsum() / np.arange(1, len(values) + 1)
        luck = means[counts[systems] - 1] - means[-1]
        return bounds.objective[systems] - self.correlation * luck
