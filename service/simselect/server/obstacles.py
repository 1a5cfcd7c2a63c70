"""The jobs that this replica must leave to others, as it cannot read their simulators' tokens."""

from simselect.sources.defining import restore
from simselect.store.errors import StorageDamaged
from simselect.store.jobs import JobStore


class Obstacles:
    """Only the supervisor's lease thread calls it."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._simulators: dict[int, list[str]] = {}  # by job

    def of(self, jobs: list[int], locked: dict[str, str]) -> dict[int, str]:
        """Why each that is hindered is. `locked` says, by name, why a simulator cannot be used."""
        known = self._simulators
        self._simulators = {
            job: known[job] if job in known else self._read(job) for job in jobs if locked
        }
        return {
            job: f"This replica cannot use the simulator {name!r}: {locked[name]}."
            for job, names in self._simulators.items()
            for name in names
            if name in locked
        }

    def _read(self, job: int) -> list[str]:
        """A job that cannot be read is taken on, and its driver then says what is wrong."""
        try:
            stored = self._store.definition(job)
            return list(restore(*stored).systems_by_simulator()) if stored else []
        except (StorageDamaged, ValueError):
            return []
