"""What to ask a free slot for. Nothing here can change an answer, only its time and cost.

*Needed* work comes first. It is cut into requests that shrink as the backlog does, so that slots
finish together. Where a visit to a system has a fixed cost c (a round trip, a set-up) and an
observation costs r, the visit is lengthened to √(2·H·c/r) observations, H being how many more the
system is likely to need: that balances the visits saved against the last one's waste.

Slots that would stay idle *look ahead*, in short requests, at the systems whose next unrequested
observation is the nearest to being needed.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Demand
from simselect.running.dispatch.costs import Costs
from simselect.running.dispatch.coverage import Coverage
from simselect.sources.work import Piece
from simselect.stats.arrays import Bools, Floats

# A crash loses what is in flight, and other jobs wait for it, so requests stay about this short.
REQUEST_SECONDS = 1.0
# Building a request and reading its reply hold up the event loop, and so every poll.
MOST_TASKS = 128
MOST_OBSERVATIONS = 4_096
_MOST_AHEAD = 500_000  # observations beyond one demand


@dataclass(frozen=True)
class Slot:
    """A free slot, and the pool around it."""

    endpoint: str
    endpoint_slots: int
    pool_slots: int
    free: Mapping[str, int]  # free slots of each healthy endpoint that serves this job
    request_seconds: float  # the fixed cost of a request
    task_seconds: float  # and of each task in it
    shortest_seconds: float = 0.0  # below this, the service cannot keep all slots busy
    longest_seconds: float = math.inf
    max_batch: int | None = None


class Planner:
    """Plans for the systems in `members`, which share one pool."""

    def __init__(self, members: Bools, problem: Problem, last_index: int) -> None:
        self._members, self._last_index = members, last_index
        self._steady_state = problem.warmup is not None
        # Early forecasts are noisy, so every system is granted a few first stages more.
        self._prior = 3 * problem.first_stage * problem.batch
        self.costs = Costs()
        self.horizon: Floats | None = None  # each system's likely final count
        self._in_flight: Counter[int] = Counter()
        self._homes: dict[int, str] = {}  # where a system's model or run is loaded
        self._loaded: dict[str, deque[int]] = {}

    def want(self, coverage: Coverage, demand: Demand) -> None:
        """Plan for a new demand, which `coverage` already knows."""
        self._coverage, self._demand = coverage, demand
        is_member, awake = self._members[demand.systems], len(demand.systems) - demand.resting
        self._systems = demand.systems[is_member]
        # The further back a resting system stands, the less likely its turn is to come.
        self._reluctance = 0.3 * np.maximum(is_member.nonzero()[0] + 1 - awake, 0) / (awake + 3)
        missing = coverage.needed[self._systems] - coverage.requested[self._systems]
        self._queue = deque(self._systems[missing > 0].tolist())
        self._backlog = int(missing[missing > 0].sum())

    def has_needs(self) -> bool:
        coverage = self._coverage
        return bool((coverage.received[self._systems] < coverage.needed[self._systems]).any())

    @property
    def may_have_work(self) -> bool:
        """If not, `needed` has nothing. It is quick to ask, for each of many jobs."""
        return bool(self._queue or self._coverage.holes or self.costs.setup)

    def outlook(self) -> tuple[int, float]:
        """How many observations could be made at once, and how many are likely to be left."""
        coverage, systems = self._coverage, self._systems
        received = coverage.received[systems]
        missing = np.maximum(coverage.needed[systems] - received, 0)
        needed = int(missing.sum())
        likely = missing if self.horizon is None else self.horizon[systems] - received
        left = min(float(np.fmax(likely, missing).sum()), needed + self._demand.room)
        return len(systems) if self._steady_state else max(needed, len(systems)), left

    def needed(self, slot: Slot) -> list[Piece]:
        """The next request for observations that the procedure waits for, if any are left."""
        return self._retries(slot) or self._new_work(slot)

    def look_ahead(self, slot: Slot) -> list[Piece]:
        """The request most likely to be of use later, if any is worth making."""
        if not self.costs.known or not len(self._systems) or math.isinf(self._demand.growth):
            return []
        coverage, systems, growth = self._coverage, self._systems, self._demand.growth
        needed, requested = np.maximum(coverage.needed[systems], 1), coverage.requested[systems]
        # In lockstep, a verdict waits for the slowest request before it, and wastes those after it.
        # So requests are shorter while few systems share the slots, and longer while many do.
        stretch = 1 if growth else min(max(math.sqrt(2 * len(systems) / slot.pool_slots), 0.5), 2)
        size = min(self._efficient_size(slot, stretch), self._largest_size(slot))
        final = 2 * needed if self.horizon is None else self.horizon[systems]
        final = (final if growth else np.maximum(final, needed)) + self._prior
        if growth:
            # A rung is wanted whole or not at all, so its start counts for more than the rest.
            rungs = np.floor(np.log(np.maximum(requested / needed, 1)) / math.log1p(growth) + 1e-9)
            doubt = (0.7 * needed * (1 + growth) ** rungs + 0.3 * requested) / final
            doubt += self._reluctance
            # Without the floor, a system that has not started could not fill the idle slots.
            depth = np.maximum(2 * needed, self._prior)
        else:
            doubt = (requested + size - needed) / (final - 0.7 * needed)
            depth = np.maximum(final - needed, 2 * needed)
        depth = np.minimum(depth, self._most_ahead())
        room = needed + depth - requested
        worthwhile = (
            np.minimum(room, size) * self.costs.replication >= slot.request_seconds
        ).nonzero()[0]
        for position in worthwhile[doubt[worthwhile].argsort()].tolist():
            system = int(systems[position])
            count = min(size, int(room[position]))
            if system in coverage.holes or not self._is_cheap_here(system, count, slot):
                continue
            stop = min(int(coverage.requested[system]) + count, self._last_index)
            return [coverage.take(system, stop)] if stop > coverage.requested[system] else []
        return []

    def sent(self, pieces: list[Piece], slot: Slot) -> None:
        for piece in pieces:
            self._in_flight[piece.system] += 1
        if self._steady_state:
            self._homes.update((piece.system, slot.endpoint) for piece in pieces)
            return
        # Each slot keeps the model of its latest task.
        system, loaded = pieces[-1].system, self._loaded.setdefault(slot.endpoint, deque())
        if loaded.count(system) >= self._in_flight[system]:
            loaded.remove(system)
        loaded.append(system)
        while len(loaded) > slot.endpoint_slots:
            evicted = next((other for other in loaded if not self._in_flight[other]), loaded[0])
            loaded.remove(evicted)
            if evicted not in loaded and self._homes.get(evicted) == slot.endpoint:
                del self._homes[evicted]
        self._homes[system] = slot.endpoint

    def returned(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            self._in_flight[piece.system] -= 1
            if not self._in_flight[piece.system]:
                del self._in_flight[piece.system]

    def _retries(self, slot: Slot) -> list[Piece]:
        """Pieces that failed, as far as they are needed, away from where they failed."""
        coverage, room = self._coverage, self._largest_size(slot)
        pieces: list[Piece] = []
        for system, holes in list(coverage.holes.items()):
            hole = holes[0]
            wanted = hole.start < min(coverage.needed[system], coverage.barrier(system))
            if not wanted or not self._members[system]:
                continue
            if slot.endpoint in hole.failed_on and not hole.failed_on.issuperset(slot.free):
                continue
            if self._steady_state and self._in_flight[system]:
                continue
            # After a second failure, narrow down on the observation that may be causing it.
            is_suspect = hole.failures > 1
            if is_suspect and pieces:
                continue
            count = min(math.ceil(len(hole) / 4) if is_suspect else len(hole), room)
            pieces.append(replace(hole, stop=hole.start + count))
            del holes[0]
            if not holes:
                del coverage.holes[system]
            coverage.give_back(replace(hole, start=hole.start + count))
            room -= count
            if is_suspect or not room or len(pieces) == MOST_TASKS:
                break
        return pieces

    def _new_work(self, slot: Slot) -> list[Piece]:
        coverage, largest = self._coverage, self._largest_size(slot)
        share = math.ceil(self._backlog / (2 * slot.pool_slots - 1))
        room = min(max(share, self._efficient_size(slot)), largest)
        tasks = min(len(self._systems) / slot.pool_slots, MOST_TASKS)
        pieces: list[Piece] = []
        passed_over: list[int] = []
        for system in self._candidates(slot, passed_over):
            start, needed = int(coverage.requested[system]), int(coverage.needed[system])
            if start < needed:
                coverage.goal[system] = self._visit_end(system, start, needed, slot, tasks)
            # Look-ahead that saves a set-up or a round trip belongs with this request, as does the
            # rest of a system that is costly to load elsewhere.
            is_whole = needed - start <= room or self._is_sticky(slot)
            stop = min(int(coverage.goal[system]), start + (largest if is_whole else room))
            if self._is_sticky(slot) and not self._steady_state:
                stop = min(stop, start + max(room, self._setup_size(), stop - needed + room))
            pieces.append(coverage.take(system, stop))
            self._backlog -= max(min(stop, needed) - start, 0)
            largest -= stop - start
            room = min(room - max(min(stop, needed) - start, 1), largest)
            if stop < needed:
                passed_over.append(system)
            is_full = room <= 0 or len(pieces) == MOST_TASKS
            if is_full or (self._is_sticky(slot) and not self._steady_state):
                break
        self._queue.extendleft(reversed(passed_over))
        return pieces

    def _candidates(self, slot: Slot, passed_over: list[int]) -> Iterator[int]:
        """Systems with work left: those loaded here, then those loaded nowhere, then the rest."""
        coverage, offered = self._coverage, set()
        if self.costs.setup:
            for system in list(self._loaded.get(slot.endpoint, ())):
                end = max(coverage.needed[system], coverage.goal[system])
                has_work = coverage.requested[system] < end and system not in coverage.barriers
                if has_work and not self._in_flight[system] and system not in offered:
                    offered.add(system)
                    yield system
        elsewhere = []
        while self._queue:
            system = self._queue.popleft()
            if system in offered or coverage.requested[system] >= coverage.needed[system]:
                continue
            if coverage.barrier(system) < math.inf or self._is_held(system, slot):
                passed_over.append(system)
                elsewhere.append(system)
            else:
                offered.add(system)
                yield system
        for system in elsewhere:
            if self._is_worth_moving(system, slot):
                passed_over.remove(system)
                yield system

    def _is_sticky(self, slot: Slot) -> bool:
        """Whether it matters where a system runs."""
        return self._steady_state or self.costs.setup > slot.request_seconds

    def _is_held(self, system: int, slot: Slot) -> bool:
        """Whether running a system on this slot would load it a second time."""
        if not self._steady_state and self.costs.known and not self.costs.setup:
            return False
        home = self._homes.get(system, slot.endpoint)
        return bool(self._in_flight[system]) or (home != slot.endpoint and home in slot.free)

    def _is_worth_moving(self, system: int, slot: Slot) -> bool:
        coverage, costs = self._coverage, self.costs
        if self._steady_state or coverage.barrier(system) < math.inf:
            return False
        if not costs.known:
            return True
        if not self._in_flight[system] and slot.free.get(self._homes.get(system, "")):
            return False
        rest = int(coverage.needed[system] - coverage.requested[system])
        return rest * costs.replication > 2 * costs.setup

    def _is_cheap_here(self, system: int, count: int, slot: Slot) -> bool:
        """Look-ahead must not evict a loaded model, nor run a long run again."""
        if self._steady_state or self.costs.setup > count * self.costs.replication / 4:
            return self._homes.get(system) == slot.endpoint and not self._in_flight[system]
        return True

    def _visit_end(self, system: int, start: int, needed: int, slot: Slot, tasks: float) -> int:
        if not self.costs.known:
            return needed
        fixed = slot.request_seconds / max(tasks, 1)
        if not self._demand.growth:  # a procedure that asks for whole rungs makes few tasks anyway
            fixed += slot.task_seconds
        if len(self._systems) > slot.pool_slots and not self._steady_state:
            fixed += self.costs.setup  # others will have pushed this model out by its next turn
        final = 2 * needed if self.horizon is None else self.horizon[system]
        likely = max(final - needed, needed / 2) + self._prior
        extra = start + int(math.sqrt(2 * likely * fixed / self.costs.replication)) - needed
        extra = min(extra, needed + 7 * self._prior, self._most_ahead())
        if extra <= 0 or extra < self._demand.growth * needed:
            return needed
        return min(needed + extra, self._last_index)

    def _most_ahead(self) -> int:
        """For one system: its share of what the budget and memory allow."""
        return min(self._demand.room, _MOST_AHEAD) // len(self._systems)

    def _setup_size(self) -> int:
        return math.ceil(self.costs.setup / self.costs.replication)

    def _efficient_size(self, slot: Slot, stretch: float = 1) -> int:
        """The fewest observations for which a request's fixed cost does not hold the pool back."""
        if not self.costs.known:
            return 1
        seconds = max(stretch * slot.shortest_seconds, 4 * slot.request_seconds)
        return math.ceil(seconds / self.costs.replication)

    def _largest_size(self, slot: Slot) -> int:
        """One observation, to measure it, and then as many as fit in a request's time."""
        if not self.costs.known:
            return 1
        seconds = max(REQUEST_SECONDS, slot.shortest_seconds, min(4 * self.costs.setup, 30))
        fitting = int(min(seconds, slot.longest_seconds) / self.costs.replication)
        # The first measurements are rough, so requests grow step by step.
        trusted = min(MOST_OBSERVATIONS, 32 * self.costs.measured)
        return max(1, min(fitting, trusted, slot.max_batch or fitting))
