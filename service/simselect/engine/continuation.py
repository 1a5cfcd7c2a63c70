"""Finding a job again in a database, for the ways of running one that have no service."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from simselect.dispatch.checks.course import Record
from simselect.engine.recorder import Recorder, new_job, status_of
from simselect.jobs.definition import Definition, Outdated, Resolved
from simselect.store.database import Database
from simselect.store.errors import LeaseLost, StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow
from simselect_client.kit.models.version import Version
from simselect_schemas import InvalidInput, Status

Location = str | os.PathLike[str]


@contextmanager
def continued(
    location: Location, definition: Definition, simulator: str, version: Version, accept: bool
) -> Iterator[Recorder | Status]:
    """The recorder of this job with this model, or its status if it has finished.

    A job is the same if all but its budget is. Without a seed, it goes on with the one it drew.
    """
    database = Database(location)
    try:
        store = JobStore(database)
        row = _find(store, definition, simulator, version)
        for source in row.versions.items():
            # A former version covers less, so from now on the job goes by the present one.
            is_renamed = source[1] in version.former and not version.unknown
            known_as = version.current if is_renamed else source[1]
            is_same = source[1] in (version.current, *version.former)
            if not is_same and not accept:
                raise InvalidInput.at("accept_version", _refusal(source[1], version))
            if source != (simulator, known_as):
                store.rename_source(row.number, source, (simulator, known_as))
        if row.state in ("finished", "cancelled"):
            yield status_of(row)
            return
        budget = definition.settings.budget
        versions = {simulator: version.current} if row.versions else None
        store.command(row.id, [row.state], "queued", budget=budget, versions=versions)
        # Whoever ran it before is dead, or is fenced out now.
        seized = store.seize(row.number, "standalone")
        assert seized
        try:
            recorder = Recorder.recover(store, *seized)
        except Outdated as error:
            raise InvalidInput.at("database", str(error)) from None
        try:
            yield recorder
        except LeaseLost:
            raise InvalidInput.at("database", "another run has taken this job over") from None
        finally:
            with suppress(StorageUnavailable):
                store.release(seized[0])
    finally:
        database.close()


def _find(store: JobStore, definition: Definition, simulator: str, version: Version) -> JobRow:
    """`select` and `run` may know one model by two names, so its version comes first."""
    for row in _same_job(store, definition):
        if row.checks and Record.model_validate_json(row.checks).is_disturbed:
            store.retire(row.number)  # nobody can tell which of its observations are spoilt
            continue
        # Only a computed version has former ones. Two models may well both be called version "1".
        has_version = version.former and version.current in row.versions.values()
        has_former_key = row.fingerprint != definition.fingerprint() and simulator in row.versions
        if has_version or has_former_key:
            return row
    return store.create(new_job(definition, f"{simulator}:{definition.fingerprint()}", True))


def _same_job(store: JobStore, definition: Definition) -> Iterator[JobRow]:
    yield from store.standalone(definition.fingerprint())
    if (former := definition.first_release_fingerprint) != definition.fingerprint():
        for row in store.standalone(former):
            stored = store.definition(row.number)
            if stored and Resolved.model_validate_json(stored[0]).left_open is None:
                yield row


def _refusal(begun_with: str, version: Version) -> str:
    if version.unknown:
        return (
            f"the database holds this job with observations of an earlier run. {version.unknown} "
            "Accept the version if the model behaves as it did, or use another database to start "
            "afresh"
        )
    return (
        f"the database holds this job with observations of model version {begun_with!r}, "
        f"and the model is now version {version.current!r}. Accept the new version if it behaves "
        "alike, or use another database to start afresh"
    )
