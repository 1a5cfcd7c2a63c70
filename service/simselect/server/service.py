"""One replica of the service, as the routes see it: jobs come in, commands go to their drivers."""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from simselect.jobs.definition import Definition
from simselect.questions.submission import plain_fingerprint
from simselect.running.recorder import hashed_key, new_job, status_of
from simselect.server.access.holders import ANYONE, Holder
from simselect.server.listing import Listing
from simselect.server.memory.footprint import MIB, Footprint
from simselect.server.memory.machine import usable_bytes
from simselect.server.memory.room import MemoryPlan
from simselect.server.notices.courier import Courier
from simselect.server.polls import Polls
from simselect.server.registry import Registry
from simselect.server.supervisor import Supervisor
from simselect.sources.defining import define, source_of
from simselect.sources.endpoints.guard import Guard
from simselect.sources.endpoints.pool import EndpointPool
from simselect.sources.reuse.bases import based, named_base
from simselect.sources.reuse.offer import Offer
from simselect.store.database import Database
from simselect.store.errors import StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.notices import NoticeStore
from simselect.store.purging import Purge
from simselect.store.records import JobRow
from simselect.store.simulators import SimulatorStore
from simselect.store.states import TRANSITIONS, JobEvent, allows
from simselect.views.status import first_warnings, promised
from simselect.views.stored import NoSuchJob, StoredJobs
from simselect_client.kit.models.version import Version
from simselect_schemas import Budget, InvalidInput, Job, Preview, Resume, Status
from simselect_schemas.limits import MAX_FIRST_STAGE_VALUES
from simselect_schemas.progress import ACTIVE_STATES

_OBEY_SECONDS = 2.0  # how long a command waits for the status to show its effect
_PURGE_SECONDS = 5.0  # between looks for deleted jobs that another replica or a crash has left

log = logging.getLogger("simselect")


class Conflict(Exception):
    """The job's state does not allow that."""


class TooManyJobs(Exception):
    pass


def _define(job: Job) -> Definition:
    """Each factor has a limit of its own, but it is their product that must fit in memory."""
    definition = define(job.model_copy(update={"notify": None}))
    values = definition.first_stage_observations * len(job.measures)
    if values > MAX_FIRST_STAGE_VALUES:
        raise InvalidInput.at(
            "first_stage",
            f"needs {values:,} values (designs × replications × outputs), and the service's "
            f"limit is {MAX_FIRST_STAGE_VALUES:,}. Use fewer designs, or a smaller `first_stage`, "
            "`batch` or warm-up",
        )
    return definition


def _fingerprint(definition: Definition, notify: str | None) -> str:
    """Under one key, a job with another budget or `notify` is another job."""
    whole = plain_fingerprint(definition) + definition.settings.budget.model_dump_json()
    return hashlib.sha256(f"{whole}{notify or ''}".encode()).hexdigest()


def log_change(done: str, job_id: str, holder: Holder) -> None:
    log.info("job was %s", done, extra={"job": job_id, "token": holder.label})


def preview(definition: Definition, offer: Offer | None = None) -> Preview:
    reusable = offer.count() if offer else 0
    problem, resolved = definition.problem, definition.resolved
    return Preview(
        procedure=resolved.procedure,
        why=resolved.why,
        options=resolved.options,
        systems=problem.systems,
        first_stage_observations=definition.first_stage_observations,
        guarantee=promised(definition),
        warnings=[*first_warnings(definition), *(offer.notes if offer else ())],
        reusable=reusable,
    )


class Service:
    def __init__(
        self,
        database: Database,
        simulator_hosts: Sequence[str],
        most_jobs: int,
        most_running: int,
        keys: Sequence[str] = (),
        memory_mib: int | None = None,
        notice_secrets: Sequence[str] = (),
    ) -> None:
        self.store, self.pool = JobStore(database), EndpointPool()
        self.jobs = StoredJobs(self.store)
        self.polls = Polls(self.jobs)
        guard, self._simulators = Guard(simulator_hosts), SimulatorStore(database, keys)
        self.registry = Registry(self._simulators, self.pool, guard)
        self._notices = NoticeStore(database, keys)
        self._courier = Courier(self._notices, self.store, guard, notice_secrets)
        # The other half is for the service itself, its requests, and what the estimate misses.
        self._memory = memory_mib * MIB if memory_mib else usable_bytes() // 2
        self.supervisor = Supervisor(
            self.store, self.pool, self.registry, database.lease_seconds, most_running, self._memory
        )
        self.listing = Listing(self.store, self.status)
        self._purge, self._has_deleted = Purge(database), asyncio.Event()
        self._most_jobs = most_jobs
        self._admitting = asyncio.Lock()

    @asynccontextmanager
    async def running(self, grace_seconds: float) -> AsyncIterator[None]:
        """Drive jobs. On the way out, calls get `grace_seconds` to return before the handover."""
        await self.registry.start()
        if count := await asyncio.to_thread(self._notices.encrypt_all):
            log.info("encrypted the `notify` URLs of %d jobs with the first key", count)
        notifying = asyncio.create_task(self._courier.run())
        syncing = asyncio.create_task(self.registry.keep_in_sync())
        supervising = asyncio.create_task(self.supervisor.run())
        purging = asyncio.create_task(self._keep_purging())
        try:
            yield
        finally:
            purging.cancel()
            self.supervisor.stop(grace_seconds)
            await supervising
            syncing.cancel()
            notifying.cancel()
            await self.pool.close()

    async def validate(self, job: Job) -> Preview:
        """A job that names no simulator is checked as far as it can be: it may run in-process."""
        definition = await asyncio.to_thread(_define, job)
        await self._check_notify(job)
        if job.simulator or definition.roster.own_simulators:
            await self.registry.sync()
            self.registry.check(definition)
            await asyncio.to_thread(self._check_size, definition)
        return await asyncio.to_thread(preview, *await self._based(definition))

    async def submit(self, job: Job, key: str | None, holder: Holder = ANYONE) -> Status:
        definition = await asyncio.to_thread(_define, job)
        fingerprint = await asyncio.to_thread(_fingerprint, definition, job.notify)
        hashed = hashed_key(key, owner=holder.name) if key else None
        row = await asyncio.to_thread(self.store.with_key, hashed) if hashed else None
        if row is None:
            await self._check_notify(job)
            await self.registry.sync()
            self.registry.check(definition)
            await asyncio.to_thread(self._check_size, definition)
            definition, offer = await self._based(definition)
            record = await asyncio.to_thread(
                new_job, definition, key or None, False, offer, holder.name
            )
            notify = self._notices.for_storing(job.notify, record.id) if job.notify else None
            record = replace(record, fingerprint=fingerprint, notify=notify)
            async with self._admitting:
                await self._check_room()
                row = await asyncio.to_thread(self.store.create, record)
            if row.id == record.id:
                log_change("submitted", row.id, holder)
            self.supervisor.poke()
        if row.fingerprint != fingerprint:
            raise InvalidInput.at("Idempotency-Key", "was already used for another job")
        return self.status(row)

    async def _check_notify(self, job: Job) -> None:
        if job.notify:
            await self._courier.check(job.notify)
            await asyncio.to_thread(self._simulators.check_key, "notify")

    def _check_size(self, definition: Definition) -> None:
        roster, first = definition.runs, definition.first_stage_observations
        footprint = Footprint.of(definition.resolved, len(roster), len(roster.to_bytes()), first)
        if excess := MemoryPlan(self._memory).excess(footprint.need()):
            advice = "Use fewer designs, a smaller `first_stage`, or a service with more memory."
            raise InvalidInput.at("", f"{excess} {advice}")

    def status(self, row: JobRow) -> Status:
        """The stored status; but if it is storing that fails, only this process can say so."""
        status, runner = status_of(row), self.supervisor.runners.get(row.number)
        trouble = (runner or self.supervisor).trouble
        if trouble and status.active and not row.standalone:
            status.state, status.reason = "waiting", trouble
        elif status.active and (obstacle := self.supervisor.hindered.get(row.number)):
            status.state, status.reason = "waiting", obstacle
        elif status.active and (wait := self.supervisor.admission.waiting.get(row.number)):
            status.state, status.reason = "queued", wait
        return status

    async def pause(self, row: JobRow, holder: Holder = ANYONE) -> Status:
        return await self._command(row, holder, "pause", "Paused on request.")

    async def cancel(self, row: JobRow, holder: Holder = ANYONE) -> Status:
        return await self._command(row, holder, "cancel", "Cancelled on request.")

    async def resume(self, row: JobRow, changes: Resume, holder: Holder = ANYONE) -> Status:
        if why := source_of(status_of(row).procedure).why_not_resumed:
            raise Conflict(why)
        if row.standalone:
            raise Conflict("This job was started without a service. Run it again in the same way.")
        if not allows(row.state, "resume"):
            raise Conflict(f"The job is {row.state}. Only a paused or failed job can be resumed.")
        given = changes.budget.model_dump(exclude_unset=True) if changes.budget else {}
        budget, used = row.budget.model_copy(update=given), status_of(row).observations.used
        if budget.observations < used:
            raise InvalidInput.at(
                "budget.observations", f"is a total, and the job has used {used:,} already"
            )
        await self._check_room()
        # This also checks the endpoints' health, which a job that is resumed should not wait for.
        versions = await self.registry.versions(row.versions, changes.accept_version)
        return await self._command(row, holder, "resume", None, budget, versions)

    async def delete(self, row: JobRow, holder: Holder = ANYONE) -> None:
        await asyncio.to_thread(self.store.delete, row.id)
        log_change("deleted", row.id, holder)
        if runner := self.supervisor.runners.get(row.number):
            runner.poke()
        self._has_deleted.set()

    async def _keep_purging(self) -> None:
        while True:
            self._has_deleted.clear()
            try:
                while await asyncio.to_thread(self._purge.step):
                    await asyncio.sleep(self._purge.pause_seconds)
            except StorageUnavailable:
                pass
            except Exception:
                log.exception("a deleted job's rows cannot be removed yet")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._has_deleted.wait(), _PURGE_SECONDS)

    async def _based(self, definition: Definition) -> tuple[Definition, Offer | None]:
        """The job with the seed of its `based_on`, and what there is for it to reuse."""
        if not definition.settings.based_on:
            return definition, None
        base = await asyncio.to_thread(named_base, self.store, definition)
        assert base
        models = {}
        for name in definition.systems_by_simulator():
            if endpoints := self.pool.serving(name):
                # One may have been started with a new model since its last health check.
                await asyncio.gather(*(e.check_or_doubt() for e in endpoints if e.healthy))
                infos = [e.info for e in [e for e in endpoints if e.healthy] or endpoints]
                wanted = base.versions.get(name, "")
                info = next((one for one in infos if one.is_version(wanted)), infos[0])
                models[name] = Version.served(info).names
        definition = await asyncio.to_thread(based, self.store, definition, base, models)
        earlier_jobs = await asyncio.to_thread(self.store.with_ids, definition.resolved.lineage)
        return definition, Offer(self.store, definition, earlier_jobs, models)

    async def _check_room(self) -> None:
        counts = await asyncio.to_thread(self.store.count_by_state, ACTIVE_STATES)
        if sum(counts.values()) >= self._most_jobs:
            raise TooManyJobs(
                f"{self._most_jobs:,} jobs are queued or running, which is the limit."
            )

    async def _command(
        self,
        row: JobRow,
        holder: Holder,
        event: JobEvent,
        reason: str | None,
        budget: Budget | None = None,
        versions: dict[str, str] | None = None,
    ) -> Status:
        command = self.store.command
        after = await asyncio.to_thread(command, row.id, event, reason, budget, versions)
        if after is None:
            raise NoSuchJob
        state = TRANSITIONS[event].after
        verb = "resumed" if event == "resume" else state
        if after.state != state:
            raise Conflict(f"The job is {after.state}, and cannot be {verb}.")
        if after.command != row.command:
            log_change(verb, row.id, holder)
        self.supervisor.poke()
        if runner := self.supervisor.runners.get(row.number):
            with suppress(TimeoutError):
                await asyncio.wait_for(runner.poke().wait(), _OBEY_SECONDS)
            if event != "resume":
                after = await self.polls.row(row.id)
        return self.status(after)
