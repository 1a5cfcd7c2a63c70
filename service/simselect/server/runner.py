"""The driver of a job that is leased from the store: it replays the log, and obeys commands."""

from concurrent.futures import Executor

from simselect.jobs.definition import Outdated
from simselect.running.driver import Driver, log
from simselect.running.recorder import Recorder, status_of
from simselect.running.turns import MANY_SYSTEMS, Turns
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import LeaseLost, StorageDamaged, StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow, Lease, Update

_LONG_REPLAY = 200_000  # observations


class Runner(Driver):
    def __init__(
        self,
        lease: Lease,
        row: JobRow,
        store: JobStore,
        pool: EndpointPool,
        threads: Executor,
        turns: Turns,
    ):
        super().__init__(pool, threads, turns)
        self.lease, self.command, self._job_id = lease, row.command, row.id
        self._row, self._store = row, store

    @property
    def replications(self) -> int | None:
        """How many it holds in memory; None until it has loaded them."""
        return self._recorder.selection.log.size if hasattr(self, "_recorder") else None

    async def run(self) -> None:
        try:
            try:
                await self.drive(await self._recovered(), None)
            except (LeaseLost, StorageUnavailable):
                raise
            except Exception as error:
                log.exception("job cannot run", extra={"job": self._row.id})
                is_plain = isinstance(error, Outdated | StorageDamaged)
                cause = str(error) if is_plain else _apology(error)
                failure = Update(self.command, state="failed", reason=cause)
                await self._stored(self._store.save, self.lease, failure)
            await self._stored(self._store.release, self.lease)
        except LeaseLost:
            log.info("job was deleted, or is driven elsewhere now", extra={"job": self._row.id})
        except StorageUnavailable as error:
            log.error("job left with unsaved replications: %s", error, extra={"job": self._row.id})
        finally:
            self._obeyed.set()

    async def _recovered(self) -> Recorder:
        status = status_of(self._row)
        is_long = status.observations.used > _LONG_REPLAY
        self.load.seems_large = is_long or status.systems > MANY_SYSTEMS
        async with self._in_turn():
            recorder = await self._stored(Recorder.recover, self._store, self.lease, self._row)
        recorder.keeps_details = False
        return recorder


def _apology(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return (
            "The service ran out of memory. The job's replications are kept: resume it when fewer "
            "jobs run. A lower SIMSELECT_MEMORY_MIB makes the service run fewer at once."
        )
    return (
        f"An error in simselect stopped the job ({type(error).__name__}); the service's log has "
        "the details. Its replications are kept."
    )
