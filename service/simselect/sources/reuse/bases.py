"""Finds the job that a new one is based on, and gives the new one its seed."""

from typing import TYPE_CHECKING

from simselect.jobs.definition import Basis, Definition, Models, Resolved
from simselect.jobs.findings import Record
from simselect.questions.catalogue import question_of
from simselect.sources.defining import source_of
from simselect.sources.reuse.narrowing import narrowed_jobs
from simselect.store.records import JobRow
from simselect_schemas import InvalidInput, Status
from simselect_schemas.wording import reuse as words

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore


def is_same_model(source: tuple[str, str], models: Models, is_standalone: bool) -> bool:
    """Whether replications of this (simulator, version) are those of one of `models`.

    `select` and `run` may know one model by two names, so there a computed version is enough. Only
    a computed version has former ones: two models may well both be called version "1".
    """
    simulator, version = source
    return version in models.get(simulator, ()) or (
        is_standalone and any(len(names) > 1 and version == names[0] for names in models.values())
    )


def named_base(store: "JobStore", definition: Definition) -> JobRow | None:
    """The job in `based_on`. Raises `InvalidInput` if it cannot serve."""
    job_id, seed = definition.settings.based_on, definition.settings.seed
    if job_id is None:
        return None
    row = store.get(job_id)
    if row is None:
        raise InvalidInput.at("based_on", words.no_such_base(job_id))
    status = Status.model_validate_json(row.progress)
    if why := source_of(status.procedure).why_not_a_base:
        raise InvalidInput.at("based_on", why)
    if seed not in (None, status.seed):
        raise InvalidInput.at("seed", words.other_seed(status.seed))
    return row


def latest_base(store: "JobStore", definition: Definition, models: Models) -> JobRow | None:
    """For a run with no service: the latest job of its model, and of its seed if it names one.

    Failing that, one of another version, so that the job can say why it reuses nothing.
    """
    of_another_version = None
    for row in store.newest_first():
        if not row.standalone:
            continue
        is_same = any(is_same_model(source, models, True) for source in row.versions.items())
        if not is_same and (of_another_version or not row.versions.keys() & models.keys()):
            continue
        status, record = Status.model_validate_json(row.progress), Record.of(row.checks)
        has_the_seed = definition.settings.seed in (None, status.seed)
        if source_of(status.procedure).why_not_a_base or record.is_disturbed or not has_the_seed:
            continue
        if record.is_stale and is_same:  # and so is every earlier one
            return None
        if is_same:
            return row
        of_another_version = row
    return of_another_version


def based(store: "JobStore", definition: Definition, base: JobRow, models: Models) -> Definition:
    stored = store.definition(base.number)
    if stored is None:
        raise InvalidInput.at("based_on", words.no_such_base(base.id))
    earlier = Resolved.model_validate_json(stored[0])
    if definition.entry.takes_seeds_of_base:
        definition = definition.with_seeds_like(earlier.settings)
        definition = question_of(definition.settings).completed(definition)
    basis = Basis(lineage=[*earlier.lineage, base.id], models=models)
    narrows = narrowed_jobs(store, definition.with_basis(basis, earlier.seed), earlier.basis)
    return definition.with_basis(basis.model_copy(update={"narrows": narrows}), earlier.seed)
