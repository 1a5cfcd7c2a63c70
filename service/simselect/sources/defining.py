"""Where a question meets a source: the definition of a new job, or of a stored one."""

import secrets

from simselect.compat.revisions import at_revision
from simselect.jobs.definition import OPEN_FIELDS, Definition, Resolved
from simselect.jobs.roster import Roster
from simselect.jobs.scenarios import arranged
from simselect.jobs.seeds import SEED_SCHEME
from simselect.procedures.base import Entry
from simselect.questions.catalogue import arrangement_of, question_of
from simselect.sources.base import SIMULATION, Source
from simselect.sources.table.source import TABLE
from simselect_schemas import InvalidInput, Job


def source_of(procedure: str) -> Source:
    """That of a job which runs this procedure."""
    return next(source for source in (TABLE, SIMULATION) if source.ran(procedure))


def define(job: Job, source: Source = SIMULATION, given_seeds: bytes | None = None) -> Definition:
    """Choose the procedure and draw the seed. Raises `InvalidInput` if none can run the job.

    A service takes the job's `notify` off first. Whoever does not would send no notice.
    """
    if job.notify:
        raise InvalidInput.at(
            "notify",
            "only a job that is submitted to a service, and simulated there, sends notices. "
            "Submit it, or leave `notify` out",
        )
    question = question_of(job)
    question.check(job)
    job = source.check(question, job)
    settings = job.settings
    if not settings.simulated_outputs:
        raise InvalidInput.at("formulas", "give every output, so there is nothing to simulate")
    arrangement = arrangement_of(job)
    left_open = [field for field in OPEN_FIELDS if field not in job.model_fields_set]
    problem = arrangement.canonical.problem(
        arrangement.designs, job.options, left_open, source.pairing(given_seeds)
    )
    choice = source.choose(question, job.procedure, problem)
    common = choice.problem.common_random_numbers
    resolved = Resolved(
        settings=settings.model_copy(update={"common_random_numbers": common}),
        seed=secrets.randbelow(2**32) if job.seed is None else job.seed,
        procedure=choice.name,
        why=choice.why,
        options=choice.problem.options,
        phases=choice.entry.phases(choice.problem),
        revision=choice.entry.revision,
        seed_scheme=SEED_SCHEME,
        left_open=left_open,
    )
    return question.completed(
        Definition(resolved, arrangement, choice.problem, choice.entry, given_seeds)
    )


def restore(resolved: str, roster: bytes, given_seeds: bytes | None = None) -> Definition:
    """The arguments are a `StoredDefinition`."""
    settled = Resolved.model_validate_json(resolved)
    designs = Roster.from_bytes(roster)
    question = question_of(settled.settings)
    arrangement = arranged(settled.settings, designs, question.joins_scenarios)
    pairing = source_of(settled.procedure).pairing(given_seeds)
    problem = arrangement.canonical.problem(
        designs, settled.options, settled.left_open or (), pairing
    )
    return question.completed(
        Definition(settled, arrangement, problem, entry_of(settled), given_seeds)
    )


def entry_of(resolved: Resolved) -> Entry:
    """Of the revision that the job began under, if this version has it."""
    question = question_of(resolved.settings)
    latest = source_of(resolved.procedure).entry(question, resolved)
    return at_revision(latest, resolved.revision)
