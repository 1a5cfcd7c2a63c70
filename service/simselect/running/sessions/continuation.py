"""Finding a job again in a database, for the ways of running one that have no service."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from simselect.compat.fingerprints import jobs_of_first_release
from simselect.jobs.definition import Definition, Models, Outdated
from simselect.jobs.findings import Record
from simselect.questions.submission import fingerprint, plain_fingerprint
from simselect.running.recorder import Recorder, hashed_key, new_job, status_of
from simselect.sources.reuse.bases import based, latest_base, named_base
from simselect.sources.reuse.offer import Offer
from simselect.store.database import Database
from simselect.store.errors import LeaseLost, StorageDamaged, StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.records import JobRow
from simselect.store.states import FINAL_STATES
from simselect.views.details import detailed_from_store
from simselect_client.kit.models.version import Version
from simselect_schemas import InvalidInput, Status

Location = str | os.PathLike[str]

_TAKEN_OVER = (
    "another run of the same job has taken it over, and goes on from what this one stored; or the "
    "job was deleted. To run faster, give one run more workers"
)


@contextmanager
def continued(
    location: Location, definition: Definition, simulator: str, version: Version, accept: bool
) -> Iterator[Recorder | Status]:
    """The recorder of this job with this model, or its status if it has finished.

    A job is the same if all but its budget is. Without a seed, it goes on with the one it drew.
    A job that is not there yet is based on the latest one of the same model.
    """
    database = Database(location)
    try:
        store = JobStore(database)
        models = {simulator: version.names}
        row = _find(store, definition, simulator, version) or _create(store, definition, models)
        for source in row.versions.items():
            # A former version covers less, so from now on the job goes by the present one.
            is_renamed = source[1] in version.former and not version.unknown
            known_as = version.current if is_renamed else source[1]
            is_same = source[1] in (version.current, *version.former)
            if not is_same and not accept:
                raise InvalidInput.at("accept_version", _refusal(source[1], version))
            if source != (simulator, known_as):
                store.rename_source(row.number, source, (simulator, known_as))
        if row.state in FINAL_STATES:
            yield detailed_from_store(status_of(row), store, row)
            return
        budget = definition.settings.budget
        versions = {simulator: version.current} if row.versions else None
        store.command(row.id, "rerun", budget=budget, versions=versions)
        # Whoever ran it before is dead, or is fenced out now.
        seized = store.seize(row.number, "standalone")
        if not seized:
            raise LeaseLost
        try:
            yield Recorder.recover(store, *seized, models)
        finally:
            with suppress(StorageUnavailable, StorageDamaged):
                store.release(seized[0])
    except (Outdated, StorageDamaged) as error:
        raise InvalidInput.at("database", str(error)) from None
    except LeaseLost:
        raise InvalidInput.at("database", _TAKEN_OVER) from None
    finally:
        database.close()


def _find(
    store: JobStore, definition: Definition, simulator: str, version: Version
) -> JobRow | None:
    """`select` and `run` may know one model by two names, so its version comes first."""
    for row in _same_job(store, definition):
        if (record := Record.of(row.checks)).is_disturbed or record.is_stale:
            store.retire(row.number)  # nobody can tell which of its replications are spoilt
            continue
        # Only a computed version has former ones. Two models may well both be called version "1".
        has_version = version.former and version.current in row.versions.values()
        has_former_key = row.fingerprint != fingerprint(definition) and simulator in row.versions
        if has_version or has_former_key:
            return row
    return store.with_key(hashed_key(_key(definition, simulator), standalone=True))


def _key(definition: Definition, simulator: str) -> str:
    return f"{simulator}:{fingerprint(definition)}"


def _create(store: JobStore, definition: Definition, models: Models) -> JobRow:
    offer, (simulator,) = None, models
    if base := named_base(store, definition) or latest_base(store, definition, models):
        definition = based(store, definition, base, models)
        earlier_jobs = store.with_ids(definition.resolved.lineage)
        offer = Offer(store, definition, earlier_jobs, models, is_standalone=True)
    return store.create(new_job(definition, _key(definition, simulator), True, offer))


def _same_job(store: JobStore, definition: Definition) -> Iterator[JobRow]:
    yield from store.standalone(fingerprint(definition))
    if (former := plain_fingerprint(definition)) != fingerprint(definition):
        yield from jobs_of_first_release(store, former)


def _refusal(begun_with: str, version: Version) -> str:
    if version.unknown:
        return (
            f"the database holds this job with replications of an earlier run. {version.unknown} "
            "Accept the version if the model behaves as it did, or use another database to start "
            "afresh"
        )
    return (
        f"the database holds this job with replications of model version {begun_with!r}, "
        f"and the model is now version {version.current!r}. Accept the new version if it behaves "
        "alike, or use another database to start afresh"
    )
