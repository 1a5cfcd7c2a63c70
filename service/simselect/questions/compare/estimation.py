"""Intervals on every mean, and on every difference from the baseline, that hold together.

A *cell* is one design in one scenario. The error α is shared among the two sides of all intervals.
At a size that was fixed beforehand there is one look, which spends all of that. Otherwise each
share is spread over the rungs from 90 on, so that the intervals hold at every look. A sample
between two rungs gets the union of two intervals: that of its first rows, and that of all.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.samples import SampleReader
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE, Rungs
from simselect.stats.intervals import (
    Samples,
    Widths,
    binomial_widths,
    student_widths,
    welch_widths,
)

# Differences decide how long a job runs, and means do not.
_PART_OF_MEANS_ON_RUNGS = 0.1


class Layout(NamedTuple):
    scenarios: Ints  # of each cell
    baselines: Ints  # each cell's in its own scenario; `NOBODY` for the baseline, or without one
    is_simultaneous: bool

    @property
    def compared(self) -> Ints:
        return (self.baselines != NOBODY).nonzero()[0]


@dataclass
class Estimates:
    """Of means or of differences, as (cell, output). NaN where there is none."""

    values: Floats
    low: Floats
    high: Floats
    is_rough: Bools
    is_final: Bools  # its sample is large enough for a job to end on

    @classmethod
    def around(cls, values: Floats, sides: Floats, is_rough: Bools, is_final: Bools) -> "Estimates":
        return cls(values, values - sides[0], values + sides[1], is_rough, is_final)

    @property
    def half_widths(self) -> Floats:
        """The larger of the two."""
        return np.maximum(self.high - self.values, self.values - self.low)

    def cover(self, other: "Estimates") -> None:
        self.low = np.minimum(self.low, other.low)
        self.high = np.maximum(self.high, other.high)


@dataclass
class Intervals:
    counts: Ints
    means: Estimates
    differences: Estimates
    is_paired: Bools  # for each cell: its differences are taken on shared seeds

    @classmethod
    def unknown(cls, cells: int, outputs: int) -> "Intervals":
        nothing, never = np.full((cells, outputs), np.nan), np.zeros((cells, outputs), bool)
        estimates = Estimates(nothing, nothing, nothing, never, never)
        return cls(np.zeros(cells, np.int64), estimates, estimates, np.zeros(cells, bool))

    def as_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"counts": self.counts, "is_paired": self.is_paired}
        for name, estimates in (("means", self.means), ("differences", self.differences)):
            arrays |= {f"{name}.{key}": array for key, array in vars(estimates).items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Intervals":
        means, differences = (
            Estimates(*(arrays[f"{name}.{one.name}"] for one in fields(Estimates)))
            for name in ("means", "differences")
        )
        return cls(arrays["counts"], means, differences, arrays["is_paired"])


class Estimation:
    def __init__(
        self, problem: Problem, sampler: Sampler, layout: Layout, rungs: Rungs | None
    ) -> None:
        """Without `rungs`, there is one look."""
        self._problem = problem
        self._layout = layout
        self._rungs = rungs
        self._all_rows = _Reader(problem, sampler, layout, lambda count: count)
        self._first_rows = _Reader(problem, sampler, layout, self._whole_rung)
        cells, compared = len(layout.baselines), len(layout.compared)
        noisy = max(int((~problem.deterministic).sum()), 1)
        part_of_means = cells / (cells + compared)
        if rungs and compared:
            part_of_means = _PART_OF_MEANS_ON_RUNGS
        self._mean_error = self._difference_error = problem.alpha / 2
        if layout.is_simultaneous:
            self._mean_error *= part_of_means / (cells * noisy)
        if layout.is_simultaneous and compared:
            self._difference_error *= (1 - part_of_means) / (compared * noisy)

    @property
    def least_count(self) -> float:
        """So long a run misses the job's `rarest_event` less often than one bound may fail."""
        chance = self._problem.rarest_event
        return -np.log(self._mean_error) / chance / self._problem.batch if chance else 0

    def intervals(self) -> Intervals:
        """From all that the sampler has taken."""
        found = self._intervals(self._all_rows)
        counts = np.union1d(self._all_rows.own.counts, self._all_rows.leads.counts).tolist()
        if any(self._whole_rung(count) != count for count in counts):
            proved = self._intervals(self._first_rows)
            found.means.cover(proved.means)
            found.differences.cover(proved.differences)
        return found

    def _whole_rung(self, count: int) -> int:
        """Below the lowest rung with a share of the error, all rows serve as at one look."""
        if not self._rungs or not self._shares(np.array([count]))[1][0]:
            return count
        return int(self._rungs.sizes[np.searchsorted(self._rungs.sizes, count, "right") - 1])

    def _shares(self, counts: Ints) -> tuple[Floats, Bools]:
        """The part of its error that a sample of each size spends, and whether that is proved."""
        if not self._rungs:
            return np.ones(len(counts)), np.ones(len(counts), bool)
        rungs = np.maximum(np.searchsorted(self._rungs.sizes, counts, "right") - 1, 0)
        shares = self._rungs.shares("certifies")[rungs, 0]
        return np.where(shares > 0, shares, 1), shares > 0

    def _intervals(self, reader: "_Reader") -> Intervals:
        reader.catch_up()
        problem, own = self._problem, reader.own
        known = problem.formulas[:, 1:]
        values = np.where(np.isnan(known), own.means, known)
        widths = self._own_widths(own, self._mean_error)
        means = Estimates.around(values, widths.sides, widths.is_rough, widths.has_waited)
        is_paired = reader.leads.counts > 0
        return Intervals(own.counts.copy(), means, self._differences(reader, values), is_paired)

    def _widths(self, samples: Samples, error: float) -> Widths:
        shares, is_proved = self._shares(samples.counts)
        widths = student_widths(samples, self._layout.scenarios, error * shares)
        is_large = is_proved & (samples.counts >= max(TRUSTED_SIZE, self.least_count))
        widths.has_waited[:] &= is_large[:, None]
        is_known = self._problem.deterministic[1:]
        widths.sides[:, :, is_known] = 0
        widths.is_rough[:, is_known] = False
        widths.has_waited[:, is_known] = True
        return widths

    def _own_widths(self, own: Samples, error: float) -> Widths:
        widths = self._widths(own, error)
        shares, is_proved = self._shares(own.counts)
        trials = own.counts * self._problem.batch
        for column in self._problem.binomial[1:].nonzero()[0].tolist():
            widths.sides[:, :, column] = binomial_widths(
                own.means[:, column], trials, error * shares
            )
            widths.is_rough[:, column] = False
            widths.has_waited[:, column] = is_proved & (own.counts >= self.least_count)
        return widths

    def _differences(self, reader: "_Reader", means: Floats) -> Estimates:
        problem, layout, own = self._problem, self._layout, reader.own
        values = np.full(means.shape, np.nan)
        cells = layout.compared
        values[cells] = means[cells] - means[layout.baselines[cells]]
        is_paired = (reader.leads.counts > 0)[:, None] & ~problem.deterministic[1:]
        values = np.where(is_paired, reader.leads.means, values)
        sides, _, is_rough, is_final = self._widths(reader.leads, self._difference_error)
        if len(ones := cells[reader.leads.counts[cells] == 0]):
            others = layout.baselines[ones]
            apart = self._own_widths(own, self._difference_error)
            shares, _ = self._shares(np.maximum(own.counts[ones], own.counts[others]))
            errors = self._difference_error * shares
            sides[:, ones] = welch_widths(own, apart, ones, others, errors, ~problem.binomial[1:])
            is_rough[ones] = apart.is_rough[ones] | apart.is_rough[others]
            is_final[ones] = apart.has_waited[ones] & apart.has_waited[others]
        has_none = layout.baselines == NOBODY
        is_rough[has_none] = False
        is_final[has_none] = True
        if problem.binomial.any():  # a difference of two chances lies within ±1
            room = 1 + np.array([values, -values])
            sides = np.where(problem.binomial[1:], np.fmin(sides, room), sides)
        return Estimates.around(values, sides, is_rough, is_final)


class _Reader:
    """Every cell's sample, and that of its differences, each cut to the size that `cut` gives."""

    def __init__(
        self, problem: Problem, sampler: Sampler, layout: Layout, cut: Callable[[int], int]
    ) -> None:
        self._reader = SampleReader(problem.pairing, sampler, slice(1, None), cut)
        self._layout = layout
        self.own = Samples(problem.systems, problem.constraints)
        self.leads = Samples(problem.systems, problem.constraints)

    def catch_up(self) -> None:
        cells = self._layout.compared
        self._reader.read_own(self.own)
        self._reader.read_differences(self.leads, cells, cells, self._layout.baselines[cells])
