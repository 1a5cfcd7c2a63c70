"""Bounds on the differences between any two systems, on the seeds that both have.

A pair is read when it is first asked for, so memory goes with the pairs that matter. Each is of a
*rival* less an *anchor*, and an anchor's pairs lend their noise to each other, as the differences
from a baseline do. A bound counts from 90 differences, and once n ≥ 10·g² or n ≥ 300. Here g is the
largest of their own skewness, the pooled one and the objective's.

Differences that have not varied may hide an event. Their bound allows for one as frequent as
ln(1/error)/n, and as large as the range of the anchor's own values.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.lists.error_shares import paired_objectives
from simselect.procedures.ladder.samples import SampleReader
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import COUNTS_FROM, LONGEST_WAIT, TRUSTED_SIZE
from simselect.stats.intervals import Samples, student_widths


class Paired(NamedTuple):
    """Of rivals less their anchors, as (pair, objective)."""

    means: Floats  # NaN where there is no pair
    lower: Floats  # the tightest so far; infinite until it counts
    upper: Floats
    widths: Floats  # the upper half-width of the latest bound, even if that does not count
    is_constant: Bools  # the differences have not varied

    @classmethod
    def unknown(cls, pairs: int, objectives: int) -> "Paired":
        values = (np.full((pairs, objectives), one) for one in (np.nan, -np.inf, np.inf, np.inf))
        means, lower, upper, widths = values
        return cls(means, lower, upper, widths, np.zeros((pairs, objectives), bool))


class GuardedPairs:
    def __init__(self, problem: Problem, sampler: Sampler, bounds: Sequence[LadderBounds]) -> None:
        """`bounds` are those of each objective."""
        self._problem = problem
        self._sampler = sampler
        self._bounds = bounds
        self._rungs = bounds[0].rungs
        self.is_paired = paired_objectives(problem)
        self._first_rows, self._all_rows = (
            SampleReader(problem.pairing, sampler, problem.objectives, cut)
            for cut in (self._whole_rung, int)
        )
        # The pairs so far, in the order of their keys.
        self._keys = np.empty(0, np.int64)
        self._read_at = np.empty(0, np.int64)
        self._samples = Samples(0, len(bounds))
        self._kept = Paired.unknown(0, len(bounds))

    def of(self, rivals: Ints, anchors: Ints) -> Paired:
        taken, found = self._sampler.taken, Paired.unknown(len(rivals), len(self._bounds))
        counts = np.minimum(taken[rivals], taken[anchors])
        is_due = (counts >= TRUSTED_SIZE) & (rivals != anchors) & self.is_paired.any()
        if not is_due.any():
            return found
        places = self._places(anchors[is_due] * len(taken) + rivals[is_due])
        stale = np.unique(places[self._read_at[places] != counts[is_due]])
        self._read_at[places] = counts[is_due]
        if len(stale):
            self._update(stale)
        for whole, kept in zip(found, self._kept, strict=True):
            whole[np.ix_(is_due, self.is_paired)] = kept[np.ix_(places, self.is_paired)]
        return found

    def _whole_rung(self, count: int) -> int:
        return int(self._rungs.sizes[self._rung(np.array(count))])

    def _rung(self, counts: Ints) -> Ints:
        return np.maximum(np.searchsorted(self._rungs.sizes, counts, "right") - 1, 0)

    def _places(self, keys: Ints) -> Ints:
        """It makes room for those that are new."""
        known = self._keys
        is_new = np.searchsorted(known, keys) == np.searchsorted(known, keys, "right")
        if is_new.any():
            new_keys = np.unique(keys[is_new])
            self._keys = np.insert(known, np.searchsorted(known, new_keys), new_keys)
            size, old = len(self._keys), np.searchsorted(self._keys, known)
            before = (self._read_at, *vars(self._samples).values(), *self._kept)
            self._read_at = np.zeros(size, np.int64)
            self._samples = Samples(size, len(self._bounds))
            self._kept = Paired.unknown(size, len(self._bounds))
            after = (self._read_at, *vars(self._samples).values(), *self._kept)
            for new, held in zip(after, before, strict=True):
                new[old] = held
        return np.searchsorted(self._keys, keys)

    def _update(self, stale: Ints) -> None:
        """Between two rungs, a pair gets the wider of two bounds: of its first rows, and of all."""
        kept = self._kept
        latest = self._bound(stale, self._first_rows)
        if not (self._samples.counts[stale] == self._read_at[stale]).all():
            first, latest = latest, self._bound(stale, self._all_rows)
            np.minimum(latest.lower, first.lower, out=latest.lower)
            np.maximum(latest.upper, first.upper, out=latest.upper)
        kept.means[stale] = latest.means
        kept.widths[stale] = latest.widths
        kept.is_constant[stale] = latest.is_constant
        kept.lower[stale] = np.maximum(kept.lower[stale], latest.lower)
        kept.upper[stale] = np.minimum(kept.upper[stale], latest.upper)

    def _bound(self, stale: Ints, reader: SampleReader) -> Paired:
        samples, bound = self._samples, self._bounds[0].errors.pair
        anchors, rivals = np.divmod(self._keys, self._problem.systems)
        reader.read_differences(samples, stale, rivals[stale], anchors[stale])
        shares = self._rungs.shares(bound.use)[self._rung(samples.counts[stale]), 0]
        errors = bound.error * np.where(shares > 0, shares, 1)
        widths = student_widths(samples, anchors, errors, stale)

        sides, sizes = widths.sides, samples.counts[stale, None]
        is_constant = (samples.squares[stale] == 0) & (sizes > 0) & self.is_paired
        if len(flat := is_constant.any(axis=1).nonzero()[0]):
            unseen = -np.log(errors[flat, None]) / sizes[flat]
            unseen = unseen * self._ranges(anchors[stale[flat]]) * is_constant[flat]
            sides[:, flat] = np.maximum(sides[:, flat], unseen)
        skewness = np.array([bounds.peer_skewness for bounds in self._bounds])
        least = np.minimum(COUNTS_FROM * skewness**2, LONGEST_WAIT)
        counts = widths.has_waited & (shares[:, None] > 0)
        counts &= sizes >= np.maximum(least, self._bounds[0].rare_event_size)
        means = samples.means[stale]
        lower = np.where(counts, means - sides[0], -np.inf)
        upper = np.where(counts, means + sides[1], np.inf)
        return Paired(means, lower, upper, sides[1], is_constant)

    def _ranges(self, anchors: Ints) -> Floats:
        sampler = self._sampler
        distinct, repeats = np.unique(anchors, return_inverse=True)
        rows = (sampler.read(one, 0, int(sampler.taken[one])) for one in distinct.tolist())
        return np.array([np.ptp(own[:, self._problem.objectives], axis=0) for own in rows])[repeats]
