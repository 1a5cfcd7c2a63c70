"""Jobs' definitions and snapshots from the store, kept at hand while they are being looked at."""

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, TypeVar

from cachetools import LRUCache, cached

from simselect.answers.replications import Gathered, used_by_phase
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.sources.defining import restore
from simselect.stats.arrays import Floats, Ints
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow

# The caches hold about 128 small jobs, or 4 of 100,000 designs.
_CACHED_SYSTEMS, _SMALL_JOB = 512_000, 4_000
_GATHERED_VALUES = 8_000_000

Loader = TypeVar("Loader")


class NoSuchJob(LookupError):
    pass


def _cache(systems: Callable[[Any], int]) -> Callable[[Loader], Loader]:
    held: LRUCache[Any, Any] = LRUCache(_CACHED_SYSTEMS, lambda one: systems(one) + _SMALL_JOB)
    return cached(held, lock=threading.Lock())  # type: ignore[return-value]


class StoredJobs:
    def __init__(self, store: JobStore) -> None:
        self.store = store
        self.definition = _cache(lambda one: len(one.roster))(self._load_definition)
        self._snapshots = _cache(lambda one: len(one.used) + one.superiors.size // 100)(
            self._load_snapshot
        )
        self._replayed = _cache(lambda one: one.size)(self._replay)
        self._gathered: LRUCache[int, Gathered] = LRUCache(_GATHERED_VALUES, Gathered.weight)
        self._gathering = threading.Lock()

    def load(self, row: JobRow) -> tuple[Definition, Snapshot]:
        return self.definition(row.number), self._snapshots(row.number, row.snapshots)

    def used_by_phase(self, row: JobRow) -> Ints:
        """(phase, design): how many of the first stored replications the procedure has read."""
        definition, snapshot = self.load(row)
        if definition.resolved.phases == 1:
            return snapshot.used[None]
        return self._replayed(row.number, int(snapshot.used.sum()))

    def replications(
        self, row: JobRow, designs: list[int], next_in_line: Collection[int] = ()
    ) -> dict[int, Floats]:
        """Those that were used. The log is read once, and after that only what it has gained.

        Asking for another design starts afresh, unless it was `next_in_line`.
        """
        if not designs:
            return {}
        definition, used = self.definition(row.number), self.used_by_phase(row)
        with self._gathering:  # taken out, so that no other request adds to it meanwhile
            gathered = self._gathered.pop(row.number, None)
        if not gathered or not gathered.has(designs):
            gathered = Gathered(definition, {*designs, *next_in_line})
        outputs = len(definition.measures.simulated)
        new = self.store.blocks(row.number, outputs, gathered.blocks, holding=gathered.runs)
        for block in new:
            gathered.add(block)
        gathered.blocks = max(gathered.blocks, row.blocks)
        found = {design: gathered.rows(design, used[:, design]) for design in designs}
        with self._gathering, suppress(ValueError):  # too large to keep
            self._gathered[row.number] = gathered
        return found

    def _replay(self, job: int, used: int) -> Ints:
        """A snapshot holds only the sum over the phases."""
        definition = self.definition(job)
        selection = Selection(definition)
        for block in self.store.blocks(job, len(definition.measures.simulated)):
            selection.add(block)
        selection.step(used * definition.problem.runs_each)
        return used_by_phase(selection)

    def _load_definition(self, job: int) -> Definition:
        if stored := self.store.definition(job):
            return restore(*stored)
        raise NoSuchJob

    def _load_snapshot(self, job: int, _revision: int) -> Snapshot:
        if stored := self.store.snapshot(job):
            try:
                return Snapshot.from_bytes(stored)
            except ValueError:
                raise self.store.damage("a job's estimates are not as they were stored") from None
        definition = self.definition(job)
        return Snapshot.before_sampling(len(definition.roster), len(definition.measures.names))
