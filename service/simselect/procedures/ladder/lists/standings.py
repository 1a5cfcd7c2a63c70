"""Where every system stands on every objective: its estimates, its bounds, and its pairs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Log, Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.fixed.prospects import estimates
from simselect.procedures.ladder.lists.pairs import GuardedPairs
from simselect.procedures.ladder.luck import Luck
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE


@dataclass(frozen=True)
class _SomeColumns:
    whole: Log
    columns: Ints

    def counts(self, phase: int) -> Ints:
        return self.whole.counts(phase)

    def read(self, phase: int, system: int, start: int, stop: int) -> Floats:
        return self.whole.read(phase, system, start, stop)[:, self.columns]


NewBounds = Callable[[Problem, Sampler], LadderBounds]


class Objective:
    """One objective as a problem of its own, with the ladder's bounds. The first has the limits."""

    def __init__(self, whole: Problem, sampler: Sampler, place: int, new_bounds: NewBounds) -> None:
        self.problem, self.columns = whole.with_one_objective(place, 0 if place else whole.limits)
        self.sampler = sampler
        if len(whole.objectives) > 1:
            self.sampler = Sampler(self.problem, _SomeColumns(sampler.log, self.columns))
            self.sampler.taken = sampler.taken
        self.bounds = new_bounds(self.problem, self.sampler)
        # Any system's bound may be the one that the list rests on.
        self.bounds.always_thin_below = TRUSTED_SIZE
        self.luck = Luck(self.problem, self.sampler, self.bounds)

    def scores_and_variances(self) -> tuple[Floats, Floats]:
        """A score is the mean, less the luck of its seeds in proportion to its own noise."""
        bounds, counts = self.bounds, self.bounds.moments.counts
        variances = estimates(self.problem, bounds, np.arange(len(counts)))[1][:, OBJECTIVE]
        is_known = (bounds.lower == bounds.upper) | (counts > 0)
        scores = np.where(is_known, bounds.objective, np.nan)
        noise, largest = bounds.moments.variances(slice(None))[:, OBJECTIVE], counts.argmax()
        if counts[largest] > 1 and noise[largest]:
            self.luck.note_correlation_of_largest()
            started = (counts > 1).nonzero()[0]
            luck = scores[started] - self.luck.scores(started)
            scores[started] -= luck * np.sqrt(np.minimum(noise[started] / noise[largest], 1))
        return scores, variances


class Standings:
    """Arrays are (system, objective), as of the latest `refresh`. All objectives are maximised."""

    def __init__(self, problem: Problem, sampler: Sampler, new_bounds: NewBounds) -> None:
        places = range(len(problem.objectives))
        self.objectives = [Objective(problem, sampler, place, new_bounds) for place in places]
        self.is_known = problem.deterministic[problem.objectives]
        self.pairs = GuardedPairs(problem, sampler, [one.bounds for one in self.objectives])
        self.refresh()

    def refresh(self) -> None:
        each = [one.bounds for one in self.objectives]
        self.counts = each[0].moments.counts
        self.means = np.column_stack([bounds.objective for bounds in each])
        self.lower = np.column_stack([bounds.lower for bounds in each])
        self.upper = np.column_stack([bounds.upper for bounds in each])
        self.lower_widths = np.column_stack([bounds.lower_width for bounds in each])
        self.upper_widths = np.column_stack([bounds.upper_width for bounds in each])
        waits = np.max([bounds.certifies_from for bounds in each], axis=0)
        # By system: the size from which it can have the bounds that a listed one needs.
        self.certifies_from = np.maximum(waits, max(TRUSTED_SIZE, each[0].rare_event_size))
        found = [one.scores_and_variances() for one in self.objectives]
        self.scores = np.column_stack([scores for scores, _ in found])  # NaN where unknown
        self.variances = np.column_stack([variances for _, variances in found])
        self.correlations = np.minimum([one.luck.correlation for one in self.objectives], 1)

    def own_leads(self, rivals: Ints, anchors: Ints) -> Floats:
        """U − L. The two are broadcast against each other, and the objective is the last axis."""
        return self.upper[rivals] - self.lower[anchors]

    def leads(self, rivals: Ints, anchors: Ints) -> Floats:
        """The most by which each rival may be better than its anchor."""
        return np.minimum(self.own_leads(rivals, anchors), self.pairs.of(rivals, anchors).upper)

    def differences(self, ones: Ints, others: Ints) -> tuple[Floats, Floats, Floats]:
        """Each of `ones` less one of `others`: the estimate, a lower bound and an upper one."""
        paired = self.pairs.of(ones, others)
        plain = self.scores[ones] - self.scores[others]
        return (
            np.where(np.isnan(paired.means), plain, paired.means),
            np.maximum(-self.own_leads(others, ones), paired.lower),
            np.minimum(self.own_leads(ones, others), paired.upper),
        )

    def errors(self, systems: Ints) -> Floats:
        """The most by which each estimate may be off."""
        means = self.means[systems]
        return np.maximum(self.upper[systems] - means, means - self.lower[systems])

    def are_pinned(self, systems: Ints, zones: Floats) -> Bools:
        return np.asarray((self.errors(systems) <= zones).all(axis=1))
