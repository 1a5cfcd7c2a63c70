"""Descriptive statistics of the observations that a procedure has taken, for people to look at."""

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import NEVER, Sampler
from simselect.stats.arrays import Floats, Ints
from simselect.stats.moments import Moments


class Tally:
    def __init__(self, problem: Problem, sampler: Sampler) -> None:
        self._problem, self._sampler = problem, sampler
        shape = (problem.systems, 1 + problem.constraints)
        self.moments = Moments(*shape)
        self.first_stage_variances = np.full(shape, np.nan)
        self._tallied: list[Ints] = []
        self._arrived: Moments | None = None  # of the systems of which nothing is taken yet

    def means(self) -> Floats:
        """(system, column). A formula's value is known before any observation."""
        known = self._problem.formulas
        return np.where(np.isnan(known), self.moments.means(slice(None)), known)

    def variances(self) -> Floats:
        """One observation, or none, gives a known output's variance: 0."""
        is_known = self._problem.deterministic & ~np.isnan(self.means())
        return np.where(is_known, 0, self.moments.variances(slice(None)))

    def shown(self, is_under_way: bool) -> tuple[Ints, Floats, Floats]:
        """Counts, means and variances. Until some of a system is taken, what has arrived serves."""
        counts, means, variances = self.moments.counts, self.means(), self.variances()
        waiting = (counts == 0).nonzero()[0]
        if not is_under_way or not len(waiting) or self._sampler.phase:
            self._arrived = None
            return counts, means, variances
        arrived = self._arrived = self._arrived or Moments(*means.shape)
        available = self._sampler.available(waiting)
        grown = available > arrived.counts[waiting]
        starts = arrived.counts[waiting[grown]]
        for part in self._sampler.read_in_parts(waiting[grown], starts, available[grown]):
            arrived.add(*part)
        counts, waiting = counts.copy(), waiting[available > 0]
        counts[waiting], means[waiting] = arrived.counts[waiting], arrived.means(waiting)
        variances[waiting] = np.where(self._problem.deterministic, 0, arrived.variances(waiting))
        return counts, means, variances

    def rows(self, system: int, most: int | None = None) -> Floats:
        """All that was tallied of one system, or the first `most` of each phase."""
        counts = [min(int(taken[system]), most or NEVER) for taken in self._tallied]
        return np.concatenate([self._sampler.read(system, 0, n, p) for p, n in enumerate(counts)])

    def update(self) -> None:
        """Add what has been taken since the last call."""
        first_stage = self._problem.first_stage
        for phase, taken in enumerate(self._sampler.phases):
            if phase == len(self._tallied):
                self._tallied.append(np.zeros_like(taken))
            if phase == 0:
                changed = self._add(phase, np.minimum(taken, first_stage))
                self.first_stage_variances[changed] = self.moments.variances(changed)
            self._add(phase, taken)

    def _add(self, phase: int, counts: Ints) -> Ints:
        tallied = self._tallied[phase]
        changed = (counts > tallied).nonzero()[0]
        for part in self._sampler.read_in_parts(changed, tallied[changed], counts[changed], phase):
            self.moments.add(*part)
        tallied[changed] = counts[changed]
        return changed

    def shared_count(self) -> int:
        """The most observations of the first phase that two systems have."""
        return int(np.sort(self._tallied[0])[-2])

    def neighbour_correlations(self, count: int) -> Floats:
        """The objective's correlation between each early system and the next."""
        systems = (self._tallied[0] >= count).nonzero()[0][:200]
        values = self._sampler.read_many(systems, 0, count, phase=0).reshape(
            -1, count, self.moments.squares.shape[1]
        )
        values = values[np.ptp(values[:, :, OBJECTIVE], axis=1) > 0, :, OBJECTIVE]
        values -= values.mean(axis=1, keepdims=True)
        values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
        return (values[1:] * values[:-1]).sum(axis=1)
