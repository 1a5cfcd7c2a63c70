"""Applies a `MemoryPlan` to the stored jobs. Only the supervisor's lease thread calls it."""

from simselect.jobs.definition import Resolved
from simselect.running.recorder import status_of
from simselect.server.memory.footprint import Footprint, Need
from simselect.server.memory.room import MemoryPlan
from simselect.store.errors import StorageDamaged
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow

_AFTER_A_PAUSE = "Its replications are kept, and it can be resumed on a service with more."


def _stored_count(row: JobRow) -> int:
    observations = status_of(row).observations
    return observations.simulated + observations.reused


class Admission:
    def __init__(self, store: JobStore, size: int) -> None:
        self._store, self.size = store, size
        # By job: the fence that it had when it was sized, its id, footprint and replications.
        self._sized: dict[int, tuple[int, str, Footprint, int]] = {}
        self.waiting: dict[int, str] = {}  # by job, why it was not admitted at the last look

    def evicted(self, running: dict[int, int | None]) -> list[int]:
        """Those that must go back to the queue. `running` has their replications, once loaded."""
        room = MemoryPlan(self.size)
        return [
            job
            for job, need in self._needs(running).items()
            if not self._pauses(job, need) and not room.keeps(need)
        ]

    def admitted(
        self, running: dict[int, int | None], free: list[tuple[int, int]], limit: int
    ) -> list[tuple[int, int]]:
        """Those of the `free` jobs, each with its fence, that may start beside the `running`."""
        room, waiting = MemoryPlan(self.size), {}
        chosen: list[tuple[int, int]] = []
        room.hold(self._needs(running).values() if free else ())
        for job, fence in free:
            if len(chosen) >= limit:
                break
            if job not in self._sized or self._sized[job][0] != fence:
                self._sized[job] = fence, *self._size(job)
            _, _, footprint, replications = self._sized[job]
            if self._pauses(job, need := footprint.need(replications)):
                continue
            if room.admits(need):
                chosen.append((job, fence))
            else:
                waiting[job] = room.wait(need)
        current = running.keys() | dict(free).keys()
        self._sized = {job: sized for job, sized in self._sized.items() if job in current}
        self.waiting = waiting
        return chosen

    def _needs(self, running: dict[int, int | None]) -> dict[int, Need]:
        """The earliest job first."""
        needs = {}
        for job, replications in sorted(running.items()):
            _, _, footprint, expected = self._sized[job]
            needs[job] = footprint.need(expected if replications is None else replications)
        return needs

    def _pauses(self, job: int, need: Need) -> bool:
        if excess := MemoryPlan(self.size).excess(need):
            job_id = self._sized[job][1]
            self._store.command(job_id, "pause", f"{excess} {_AFTER_A_PAUSE}")
        return bool(excess)

    def _size(self, job: int) -> tuple[str, Footprint, int]:
        """A job that cannot be read counts as small, and its driver then says what is wrong."""
        try:
            row, stored = self._store.numbered(job), self._store.definition(job)
            if row is None or stored is None:
                return "", Footprint(), 0
            status, resolved = status_of(row), Resolved.model_validate_json(stored[0])
            first = status.first_stage_observations
            footprint = Footprint.of(resolved, status.systems, len(stored[1]), first)
            own = _stored_count(row)
            earlier_jobs = self._store.earlier_jobs(job) if resolved.basis else []
            lent = max(map(_stored_count, earlier_jobs), default=0)
        except (StorageDamaged, ValueError):
            return "", Footprint(), 0
        # It may well copy only a part of what is lent, so that is no reason to pause it.
        is_too_much = MemoryPlan(self.size).excess(footprint.need(lent))
        return row.id, footprint, own if is_too_much else max(own, lent)
