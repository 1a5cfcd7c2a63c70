"""Descriptive statistics of the observations that a procedure has taken, for people to look at."""

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Floats, Ints
from simselect.stats.moments import Moments


class Tally:
    def __init__(self, problem: Problem, sampler: Sampler) -> None:
        self._problem, self._sampler = problem, sampler
        shape = (problem.systems, 1 + problem.constraints)
        self.moments = Moments(*shape)
        self.first_stage_variances = np.full(shape, np.nan)
        self.first_stage_skewness = np.zeros(shape, np.float32)
        self._tallied: list[Ints] = []

    @property
    def has_first_stage(self) -> bool:
        return bool(self.moments.counts.min() >= self._problem.first_stage)

    def update(self) -> None:
        """Add what has been taken since the last call."""
        first_stage = self._problem.first_stage
        for phase, taken in enumerate(self._sampler.phases):
            if phase == len(self._tallied):
                self._tallied.append(np.zeros_like(taken))
            if phase == 0:
                changed = self._add(phase, np.minimum(taken, first_stage))
                self.first_stage_variances[changed] = self.moments.variances(changed)
                self.first_stage_skewness[changed] = self.moments.skewness(changed)
            self._add(phase, taken)

    def _add(self, phase: int, counts: Ints) -> Ints:
        tallied = self._tallied[phase]
        changed = (counts > tallied).nonzero()[0]
        for part in self._sampler.read_in_parts(changed, tallied[changed], counts[changed], phase):
            self.moments.add(*part)
        tallied[changed] = counts[changed]
        return changed

    def neighbour_correlations(self) -> Floats:
        """The first-stage correlation of the objective between each early system and the next."""
        systems = np.arange(min(self._problem.systems, 200))
        count = min(self._problem.first_stage, 1_000)
        values = self._sampler.read_many(systems, 0, count, phase=0)[:, :, OBJECTIVE]
        values = values[self.first_stage_variances[systems, OBJECTIVE] > 0]
        values -= values.mean(axis=1, keepdims=True)
        values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)
        return (values[1:] * values[:-1]).sum(axis=1)
