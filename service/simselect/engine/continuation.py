"""Finding a job again in a database, for the ways of running one that have no service."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from simselect.engine.recorder import Recorder, new_job, status_of
from simselect.jobs.definition import Definition, Outdated
from simselect.store.database import Database
from simselect.store.errors import StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow, Lease
from simselect_schemas import InvalidInput, Status

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Continued:
    recorder: Recorder
    store: JobStore
    lease: Lease
    row: JobRow

    def status(self) -> Status:
        row = self.store.get(self.row.id)
        return status_of(row) if row else self.recorder.status


@contextmanager
def continued(
    location: Location, definition: Definition, model: tuple[str, str], accept_version: bool
) -> Iterator[Continued | Status]:
    """The recorder of this job with this (simulator, version), or its status if it has finished.

    A job is the same if all but its budget is. Without a seed, it goes on with the one it drew.
    """
    simulator, version = model
    database = Database(location)
    try:
        store = JobStore(database)
        row = store.create(new_job(definition, f"{simulator}:{definition.fingerprint()}", True))
        begun_with = row.versions.get(simulator, version)
        if begun_with != version and not accept_version:
            raise InvalidInput.at(
                "accept_version",
                f"the database holds this job with observations of model version {begun_with!r}, "
                f"and the model is now version {version!r}. Accept the new version if it behaves "
                "alike, or use another database to start afresh",
            )
        if row.state in ("finished", "cancelled"):
            yield status_of(row)
            return
        budget, versions = (
            definition.settings.budget,
            {simulator: version} if row.versions else None,
        )
        store.command(row.id, [row.state], "queued", budget=budget, versions=versions)
        # Whoever ran it before is dead, or is fenced out now.
        seized = store.seize(row.number, "standalone")
        assert seized
        try:
            recorder = Recorder.recover(store, *seized)
        except Outdated as error:
            raise InvalidInput.at("database", str(error)) from None
        try:
            yield Continued(recorder, store, *seized)
        finally:
            with suppress(StorageUnavailable):
                store.release(seized[0])
    finally:
        database.close()
