"""How a procedure gets observations, and the count of what it has taken.

Procedures count in batch means past the warm-up. Everything that leaves this module counts raw
observations. `used` and `switches` follow the procedure's own order of sampling, whatever the log
holds beyond that and however it got there.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simselect.procedures.problem import Problem
from simselect.stats.arrays import Floats, Ints

NEVER = 2**60  # a stage that no job reaches
_PART_ROWS = 2**15


class Log(Protocol):
    """The observations so far, in canonical form."""

    def counts(self, phase: int) -> Ints:
        """For each system, how many are there from its first on, without a gap."""

    def read(self, phase: int, system: int, start: int, stop: int) -> Floats:
        """Rows `start` to `stop` of one system."""


@dataclass(frozen=True)
class Demand:
    """What a procedure waits for, and what it may want after that."""

    phase: int
    systems: Ints  # all that are worth simulating now, in the procedure's order
    needed: Ints  # it goes on once the log holds this many of each
    # If a system is wanted again, it is for this share more at least: 0 for one observation at a
    # time, infinite when it will not be.
    growth: float
    room: int  # what the budget leaves for looking ahead


class OutOfBudget:
    """What a procedure yields while its next observation would exceed the allowance."""


Steps = Generator[Demand | OutOfBudget, None, None]


class Sampler:
    def __init__(self, problem: Problem, log: Log) -> None:
        self._log = log
        self._systems = problem.systems
        self._batch = problem.batch
        self._warmup = problem.warmup or 0
        self._last_sampled = -1
        self.allowance = NEVER
        self.used = 0
        self.switches = 0
        self.spent = np.zeros(problem.systems, np.int64)  # `used`, by system
        self.phases: list[Ints] = []  # `taken` of every phase so far
        self.start_phase()

    def start_phase(self) -> None:
        """Start afresh, on observations that are independent of all before."""
        self.phase = len(self.phases)
        self.taken = np.zeros(self._systems, np.int64)  # r_i
        self.phases.append(self.taken)

    def available(self, systems: Ints) -> Ints:
        """How far each system can be read now. Looking ahead is free; acting on it is not."""
        counts = self._log.counts(self.phase)[systems]
        if self._batch == 1 and not self._warmup:
            return counts
        return np.maximum(counts - self._warmup, 0) // self._batch

    def read(self, system: int, start: int, stop: int, phase: int | None = None) -> Floats:
        """Rows `start` to `stop` of one system. Do not write to them."""
        first, last = self._warmup + start * self._batch, self._warmup + stop * self._batch
        rows = self._log.read(self.phase if phase is None else phase, system, first, last)
        if self._batch == 1:
            return rows
        # Summing deviations keeps the mean of a constant exact, and along a contiguous last axis
        # each batch is summed alike however many are read at once.
        batches = rows.reshape(stop - start, self._batch, rows.shape[1]).transpose(0, 2, 1)
        return batches[..., 0] + np.ascontiguousarray(batches - batches[..., :1]).mean(axis=-1)

    def read_many(self, systems: Ints, start: int, stop: int, phase: int | None = None) -> Floats:
        """The same rows of several systems, as (system, row, column)."""
        return np.array([self.read(system, start, stop, phase) for system in systems.tolist()])

    def read_in_parts(
        self, systems: Ints, start: int, stop: int, phase: int | None = None
    ) -> Iterator[tuple[Ints, Floats]]:
        """`read_many`, for so few systems at a time that memory stays small."""
        step = max(1, _PART_ROWS // (stop - start))
        for first in range(0, len(systems), step):
            part = systems[first : first + step]
            yield part, self.read_many(part, start, stop, phase)

    def take(
        self, systems: Ints, counts: Ints | int, growth: float = 0.0, later: Ints | None = None
    ) -> Steps:
        """Visit each system in turn and sample it until it has `counts`.

        `later` names other systems that are likely to be wanted next. When the budget ends within
        this step, the part that fits is taken first, so that a pause changes no count.
        """
        targets = np.broadcast_to(np.minimum(counts, NEVER // self._batch), systems.shape)
        while True:
            short = targets > self.taken[systems]
            systems, targets = systems[short], targets[short]
            if not len(systems):
                return
            affordable = self._affordable(systems, targets)
            sampled = affordable > self.taken[systems]
            if not sampled.any():
                yield OutOfBudget()
                continue
            yield from self._wait(systems[sampled], affordable[sampled], growth, later)
            self._count(systems[sampled], affordable[sampled])
            self._visit(systems[sampled].tolist(), 1)

    def reach(self, systems: Ints, stage: int) -> Generator[Demand | OutOfBudget, None, int]:
        """Wait until `systems` can go on in lockstep past `stage`, and say how far at most.

        Nothing counts as taken until `advance`, except at the very end of the budget.
        """
        stages_left = (self.allowance - self.used) // (len(systems) * self._batch)
        if stages_left < 1:
            yield from self.take(systems, stage + 1)
            return stage + 1
        furthest = int(self.available(systems).min())
        if furthest <= stage:
            yield from self._wait(systems, np.full(len(systems), stage + 1), 0.0, None)
            furthest = int(self.available(systems).min())
        return min(furthest, stage + stages_left)

    def advance(self, systems: Ints, stage: int) -> None:
        """Take, stage by stage up to `stage`, one observation of each system that lags it."""
        counts = self.taken[systems]
        lagging = counts < stage
        systems, counts = systems[lagging], counts[lagging]
        pairs = list(zip(systems.tolist(), counts.tolist(), strict=True))
        joins = sorted({count for _, count in pairs})
        for join, until in zip(joins, [*joins[1:], stage], strict=False):
            self._visit([system for system, count in pairs if count <= join], until - join)
        self._count(systems, stage)

    def _raw(self, counts: Ints) -> Ints:
        return counts * self._batch + self._warmup * (counts > 0)

    def _affordable(self, systems: Ints, targets: Ints) -> Ints:
        """`targets`, cut off where the allowance ends."""
        held = self._raw(self.taken[systems])
        costs = self._raw(targets) - held
        # Floats, because the costs of a hopeless job overflow integers.
        left = self.allowance - self.used - (np.cumsum(costs, dtype=float) - costs)
        granted = np.where(left >= costs, costs, np.maximum(left, 0).astype(np.int64))
        return np.maximum(held + granted - self._warmup, 0) // self._batch

    def _wait(self, systems: Ints, counts: Ints, growth: float, later: Ints | None) -> Steps:
        needed = self._raw(counts)
        if (self._log.counts(self.phase)[systems] >= needed).all():
            return
        cost = int(np.maximum(needed - self._raw(self.taken[systems]), 0).sum())
        if later is not None:
            systems = np.concatenate([systems, later])
            needed = np.concatenate([needed, self._raw(self.taken[later])])
        demand = Demand(self.phase, systems, needed, growth, self.allowance - self.used - cost)
        while (self._log.counts(self.phase)[systems] < needed).any():
            yield demand

    def _count(self, systems: Ints, counts: Ints | int) -> None:
        before = self.taken[systems]
        costs = (counts - before) * self._batch
        if self._warmup:
            costs += self._warmup * (before == 0)
        self.taken[systems] = counts
        self.spent[systems] += costs
        self.used += int(costs.sum())

    def _visit(self, order: list[int], rounds: int) -> None:
        visits = len(order) * rounds if len(order) > 1 else 1
        self.switches += visits - (order[0] == self._last_sampled)
        self._last_sampled = order[-1]
