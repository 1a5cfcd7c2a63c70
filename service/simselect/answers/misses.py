"""How far designs lie from the limits. Sentences, `nearest_misses` and charts share this rule."""

from collections.abc import Sequence

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.jobs.measures import distance, excess
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas.progress import NearMiss

_NEAREST = 5


class Misses:
    """Each design's own means beside the limits that the answer is for, as (design, limit)."""

    def __init__(self, definition: Definition, snapshot: Snapshot) -> None:
        canonical = definition.canonical
        self.limits = canonical.thresholds(snapshot.vector)
        outputs = [limit.output for limit in self.limits]
        self.means = snapshot.means[:, [definition.measures.index(one) for one in outputs]]
        self.excess = np.empty_like(self.means)
        self._distances = np.empty_like(self.means)
        for at, limit in enumerate(self.limits):
            self.excess[:, at] = excess(self.means[:, at], limit)
            self._distances[:, at] = distance(self.means[:, at], limit)
        self.is_known = np.array([definition.measures[one].is_known for one in outputs], bool)

    def worst(self) -> Floats:
        """Each design's largest distance. It is negative for one that is inside all limits."""
        return self._distances.max(axis=1, initial=-np.inf)

    def worst_limit(self, design: int, among: Sequence[int] | None = None) -> int:
        """A known output that meets its limit is no miss, however close it comes."""
        among = among or range(len(self.limits))
        return among[int(self._open_to_doubt(np.array([design]))[0, among].argmax())]

    def nearest(self, among: Bools) -> Ints:
        """In order of their worst miss. Of equals, one with an unknown output comes later."""
        designs = among.nonzero()[0]
        is_unseen = np.isnan(self.means[designs]).any(axis=1)
        worst = self._open_to_doubt(designs).max(axis=1, initial=-np.inf)
        worst[is_unseen & (worst <= np.finfo(float).min)] = np.inf  # nothing is known against it
        return designs[np.lexsort((is_unseen, worst))]

    def _open_to_doubt(self, designs: Ints) -> Floats:
        is_met = self.is_known & (self.excess[designs] <= 0)
        return np.where(is_met, np.finfo(float).min, self._distances[designs])


def nearest_misses(definition: Definition, snapshot: Snapshot) -> list[NearMiss]:
    roster = definition.roster
    misses = Misses(definition, snapshot)
    found = []
    for design in misses.nearest(np.ones(len(roster), bool))[:_NEAREST].tolist():
        limit = misses.worst_limit(design)
        found.append(
            NearMiss(
                name=roster.name(design),
                params=roster.params(design),
                mean=misses.means[design, limit],
                missed=misses.limits[limit],
            )
        )
    return found
