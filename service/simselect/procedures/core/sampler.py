"""How a procedure gets observations, and the count of what it has taken.

Procedures count in batch means past the warm-up. Everything that leaves this module counts raw
observations. `used` and `switches` follow the procedure's own order of sampling, whatever the log
holds beyond that and however it got there.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Protocol

import numpy as np

from simselect.procedures.core.problem import Problem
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
    resting: int = 0  # the last so many systems need nothing now; the likeliest to go on are first


class OutOfBudget:
    """What a procedure yields while its next observation would exceed the allowance."""


@dataclass(frozen=True)
class Halt(OutOfBudget):
    """It cannot go on as the job stands, under any budget."""

    reason: str


Steps = Generator[Demand | OutOfBudget, None, None]


class Sampler:
    def __init__(self, problem: Problem, log: Log) -> None:
        self.log = log
        self._systems = problem.systems
        self._batch = problem.batch
        self._warmup = problem.warmup or 0
        self._last_sampled = -1
        self.allowance = NEVER
        self.is_out_of_time = False  # only a procedure that ends with its budget looks at this
        self.used = 0
        self.switches = 0
        self._spent_earlier = np.zeros(problem.systems, np.int64)
        self.phases: list[Ints] = []  # `taken` of every phase so far
        self.start_phase()

    def start_phase(self) -> None:
        """Start afresh, on observations that are independent of all before."""
        if self.phases:
            self._spent_earlier = self.spent
        self.phase = len(self.phases)
        self.taken = np.zeros(self._systems, np.int64)  # r_i
        self.phases.append(self.taken)

    @property
    def spent(self) -> Ints:
        """`used`, by system."""
        return self._spent_earlier + self._raw(self.taken)

    def spent_on(self, system: int) -> int:
        taken = self.taken.item(system)
        return self._spent_earlier.item(system) + taken * self._batch + self._warmup * (taken > 0)

    def available(self, systems: Ints) -> Ints:
        """How far each system can be read now. Looking ahead is free; acting on it is not."""
        counts = self.log.counts(self.phase)[systems]
        if self._batch == 1 and not self._warmup:
            return counts
        return np.maximum(counts - self._warmup, 0) // self._batch

    def read(self, system: int, start: int, stop: int, phase: int | None = None) -> Floats:
        """Rows `start` to `stop` of one system. Do not write to them."""
        first, last = self._warmup + start * self._batch, self._warmup + stop * self._batch
        rows = self.log.read(self.phase if phase is None else phase, system, first, last)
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
        self, systems: Ints, starts: Ints | int, stops: Ints | int, phase: int | None = None
    ) -> Iterator[tuple[Ints, Floats, Ints]]:
        """Some systems, their rows one system after another, and how many each has.

        It comes in parts of so few systems that memory stays small.
        """
        spans = np.empty((len(systems), 3), np.int64)
        spans[:, 0], spans[:, 1], spans[:, 2] = systems, starts, stops
        counts = spans[:, 2] - spans[:, 1]
        parts = counts.cumsum() // _PART_ROWS
        cuts = ((parts[1:] != parts[:-1]).nonzero()[0] + 1).tolist()
        for part in starmap(slice, pairwise([0, *cuts, len(systems)])) if len(systems) else ():
            rows = [self.read(system, a, b, phase) for system, a, b in spans[part].tolist()]
            yield systems[part], np.concatenate(rows), counts[part]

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
            self.used += int((self._raw(affordable) - self._raw(self.taken[systems])).sum())
            self.taken[systems] = affordable
            self._visit(systems[sampled].tolist(), 1)

    def take_what_fits(
        self, systems: Ints, counts: Ints | int, later: Ints | None = None
    ) -> Generator[Demand | OutOfBudget, None, bool]:
        """As `take`, for a procedure that ends with its budget. Says whether it all fitted."""
        for wanted in self.take(systems, counts, 0.5, later):
            if isinstance(wanted, OutOfBudget):
                return False
            if self.is_out_of_time:
                next(self.take(systems, np.minimum(counts, self.available(systems))), None)
                return False
            yield wanted
        return True

    def reach(self, systems: Ints, stage: int) -> Generator[Demand | OutOfBudget, None, int]:
        """Wait until `systems` can go on in lockstep past `stage`, and say how far at most.

        Nothing counts as taken until `advance`, except at the very end of the budget.
        """
        if (furthest := self.within_reach(systems, stage)) > stage:
            return furthest
        if self.allowance - self.used < len(systems) * self._batch:
            yield from self.take(systems, stage + 1)
            return stage + 1
        yield from self._wait(systems, np.full(len(systems), stage + 1), 0.0, None)
        return self.within_reach(systems, stage)

    def within_reach(self, systems: Ints, stage: int) -> int:
        """How far `systems` can go in lockstep from `stage`, on the log and budget as they are."""
        stages_left = (self.allowance - self.used) // (len(systems) * self._batch)
        return min(*self.available(systems).tolist(), stage + stages_left)

    def advance(self, systems: Ints, stage: int) -> None:
        """Take, stage by stage up to `stage`, one observation of each system that lags it.

        They must have had their first stage.
        """
        order, counts = systems.tolist(), self.taken[systems].tolist()
        joins = sorted(count for count in set(counts) if count < stage)
        for join, until in pairwise([*joins, stage]):
            moving = [system for system, count in zip(order, counts, strict=True) if count <= join]
            self._visit(moving, until - join)
            self.used += len(moving) * (until - join) * self._batch
        if joins:
            self.taken[systems if len(moving) == len(order) else moving] = stage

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
        if (self.log.counts(self.phase)[systems] >= needed).all():
            return
        cost = int(np.maximum(needed - self._raw(self.taken[systems]), 0).sum())
        resting = 0 if later is None else len(later)
        if later is not None:
            systems = np.concatenate([systems, later])
            needed = np.concatenate([needed, self._raw(self.taken[later])])
        room = self.allowance - self.used - cost
        demand = Demand(self.phase, systems, needed, growth, room, resting)
        while (self.log.counts(self.phase)[systems] < needed).any():
            yield demand

    def _visit(self, order: list[int], rounds: int) -> None:
        visits = len(order) * rounds if len(order) > 1 else 1
        self.switches += visits - (order[0] == self._last_sampled)
        self._last_sampled = order[-1]
