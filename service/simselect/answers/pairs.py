"""Every design's outputs less the leader's, on the seeds that both have.

A small sample has the luck of its few seeds, which the leader's large one has averaged out. So
under common seeds, the difference of two plain means can be far from the truth, and on its wrong
side, where the difference on shared seeds is precise.
"""

from collections.abc import Iterator

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Floats, Ints
from simselect.stats.moments import Moments
from simselect.stats.variance import without_rounding

# A new leader makes every pair new. Under way, a status reads only so many designs.
MOST_READ_UNDER_WAY = 2_000
_ROWS_AT_ONCE = 2**16


class LeaderPairs:
    """It keeps what it has read for as long as the leader stays."""

    def __init__(self, problem: Problem, sampler: Sampler) -> None:
        self._problem = problem
        self._sampler = sampler
        self._start(NOBODY)

    def _start(self, leader: int) -> None:
        self._leader = leader
        self._moments = Moments(*self._problem.formulas.shape)
        self._read: list[Ints] = []  # by phase: how many pairs of each design are in the moments

    def differences(
        self, leader: int, samples: Ints, means: Floats, is_final: bool
    ) -> tuple[Floats, Floats]:
        """Mean differences and their standard errors, as canonical (design, column).

        `samples` and `means` are each design's own. NaN stands for what is not paired, or not read
        yet. If nothing can be paired, there are no rows.
        """
        problem = self._problem
        if leader == NOBODY or not problem.pairing.is_paired or problem.deterministic.all():
            return means[:0], means[:0]
        # Afresh at the end, so that no digit depends on when earlier statuses were made.
        if leader != self._leader or is_final or not problem.pairing.is_by_position:
            self._start(leader)
        has_one_order = len(self._sampler.phases) == 1 and problem.pairing.is_by_position
        is_within = has_one_order & (samples > 0) & (samples <= self._sampler.taken[leader])
        for phase, taken in enumerate(self._sampler.phases):
            if phase == len(self._read):
                self._read.append(np.zeros_like(taken))
            due = (np.minimum(taken, taken[leader]) > self._read[phase]).nonzero()[0]
            if not is_final and len(due) > MOST_READ_UNDER_WAY:
                is_first = np.zeros(len(due), bool)
                is_first[np.argsort(-taken[due], kind="stable")[:MOST_READ_UNDER_WAY]] = True
                due = due[is_first | ~is_within[due]]
            self._add(phase, due)

        pairs = self._moments.counts
        differences = self._moments.means(slice(None))
        variances = without_rounding(self._moments.variances(slice(None)), means[leader])
        errors = np.sqrt(variances / np.maximum(pairs, 1)[:, None])
        # Two designs of a table may have hardly any seed in common.
        is_too_few = 2 * pairs < np.minimum(samples, samples[leader])
        differences[is_too_few] = np.nan
        errors[is_too_few] = np.nan
        if (unread := is_within & (pairs < samples)).any():
            differences[unread] = means[unread] - self._leaders_means(samples[unread])
            errors[unread] = np.nan
        differences[:, problem.deterministic] = np.nan
        errors[:, problem.deterministic] = np.nan
        return differences, errors

    def _leaders_means(self, counts: Ints) -> Floats:
        """Over its first so many observations."""
        rows = self._sampler.read(self._leader, 0, int(counts.max()))
        return rows[0] + (rows - rows[0]).cumsum(axis=0)[counts - 1] / counts[:, None]

    def _add(self, phase: int, designs: Ints) -> None:
        sampler = self._sampler
        taken = sampler.phases[phase]
        read = self._read[phase]
        for group in self._paired_alike(designs, taken, read):
            places = self._problem.pairing.places(taken, int(group[0]), self._leader)
            own, leaders = (one[read[group[0]] :] for one in places)
            if not len(own):
                continue
            rows = self._rows(group, own, phase)
            rows -= self._rows(np.array([self._leader]), leaders, phase)
            counts = np.full(len(group), len(own))
            self._moments.add(group, rows.reshape(-1, rows.shape[2]), counts)
            read[group] += len(own)

    def _rows(self, designs: Ints, places: Ints, phase: int) -> Floats:
        first = int(places.min())
        rows = self._sampler.read_many(designs, first, int(places.max()) + 1, phase)
        return rows[:, places - first]

    def _paired_alike(self, designs: Ints, taken: Ints, read: Ints) -> Iterator[Ints]:
        """Groups whose new pairs lie at the same places. In a table, each has seeds of its own."""
        if not self._problem.pairing.is_by_position:
            yield from designs[:, None]
            return
        if not len(designs):
            return
        designs = designs[np.lexsort((read[designs], taken[designs]))]
        is_cut = (np.diff(taken[designs]) != 0) | (np.diff(read[designs]) != 0)
        for group in np.split(designs, is_cut.nonzero()[0] + 1):
            size = max(_ROWS_AT_ONCE // int(taken[group[0]] - read[group[0]]), 1)
            for start in range(0, len(group), size):
                yield group[start : start + size]
