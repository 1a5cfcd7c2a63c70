"""Jobs, their logs and their leases.

One process at a time drives a job, under a lease. Taking the lease raises the job's *fence*, and
every write names the fence it was granted. So a driver that froze, lost its lease and woke up
again cannot write, whatever its own clock says.
"""

import json
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any

import sqlalchemy as sa

from simselect.store.database import Database
from simselect.store.errors import LeaseLost, StorageDamaged
from simselect.store.notices import queue_notice
from simselect.store.packing import checksum, definition_checksum, holds, packed, unpacked
from simselect.store.records import Block, EventRow, JobRow, Lease, NewJob, StoredDefinition, Update
from simselect.store.states import FIRST_STATE, TRANSITIONS, JobEvent
from simselect.store.tables import (
    DELETED,
    blocks,
    definitions,
    events,
    jobs,
    loans,
    notice_urls,
    snapshots,
)
from simselect_schemas import Budget
from simselect_schemas.progress import ACTIVE_STATES, JobState

_FIELDS = tuple(field.name for field in fields(JobRow))
_ROW = sa.select(*jobs.c[_FIELDS], jobs.c.result_checksum).where(jobs.c.state != DELETED)
# A result may name 200,000 designs, so lists of jobs leave it out.
_BRIEF = [sa.null().label(c.name) if c.name == "result" else c for c in _ROW.selected_columns]
_BRIEF_ROW = _ROW.with_only_columns(*_BRIEF)
_ROW_BY_ID = _ROW.where(jobs.c.id == sa.bindparam("id"))
_ROWS_BY_ID = _ROW.where(jobs.c.id.in_(sa.bindparam("ids", expanding=True)))
_FENCED = (jobs.c.number == sa.bindparam("job")) & (jobs.c.fence == sa.bindparam("held"))
_COUNTERS = sa.select(*jobs.c["state", "command", "blocks", "events", "snapshots"]).where(_FENCED)
_LOCK_COUNTERS = _COUNTERS.with_for_update()
_UPDATE = jobs.update().where(_FENCED)
_EVENT_COLUMNS = ", ".join(("job", *EventRow._fields))
_BLOCKS_AT_ONCE, _JOBS_AT_ONCE = 64, 200
_ASK_AGAIN = "A new job that is `based_on` this one reuses its replications."


class JobStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, job: NewJob, updates: Sequence[Update] = ()) -> JobRow:
        """Store a job, or return the one that has its idempotency key already.

        With `updates`, a job that has already run is stored whole, or not at all.
        """
        try:
            with self._database.writing() as connection:
                created = jobs.insert().values(
                    id=job.id,
                    idempotency_key=job.idempotency_key,
                    fingerprint=job.fingerprint,
                    standalone=job.standalone,
                    submitted_by=job.submitted_by,
                    state=FIRST_STATE,
                    budget=job.budget.model_dump_json(),
                    versions="{}",
                    progress=job.progress,
                    updated_at=time.time(),
                    **dict.fromkeys(("command", "blocks", "events", "snapshots", "fence"), 0),
                )
                connection.execute(created)
                row = self._job_row(connection.execute(_ROW_BY_ID, {"id": job.id}).one())
                stored = StoredDefinition(job.resolved, job.roster, job.table_seeds)
                marks = {"job": row.number, "checksum": definition_checksum(stored)}
                connection.execute(definitions.insert(), stored._asdict() | marks)
                if lent := [{"job": row.number, "lender": lender} for lender in job.earlier_jobs]:
                    connection.execute(loans.insert(), lent)
                if job.notify:
                    url = job.notify._asdict() | {"job": row.number}
                    connection.execute(notice_urls.insert(), url)
                for update in updates:
                    self._save(connection, Lease(row.number, 0), update)
                return self._job_row(connection.execute(_ROW_BY_ID, {"id": job.id}).one())
        except sa.exc.IntegrityError:
            if job.idempotency_key and (earlier := self.with_key(job.idempotency_key)):
                return earlier
            raise

    def get(self, job_id: str) -> JobRow | None:
        return self.get_many([job_id]).get(job_id)

    def get_many(self, ids: Collection[str]) -> dict[str, JobRow]:
        """Those that there are."""
        with self._database.reading() as connection:
            if len(ids) == 1:  # which SQLAlchemy need not compile anew
                found = connection.execute(_ROW_BY_ID, {"id": next(iter(ids))}).all()
            else:
                found = connection.execute(_ROWS_BY_ID, {"ids": list(ids)}).all()
        return {row.id: row for row in map(self._job_row, found)}

    def numbered(self, job: int) -> JobRow | None:
        return next(iter(self._rows(_ROW.where(jobs.c.number == job))), None)

    def with_key(self, idempotency_key: str) -> JobRow | None:
        return next(iter(self._rows(_ROW.where(jobs.c.idempotency_key == idempotency_key))), None)

    def standalone(self, fingerprint: str) -> list[JobRow]:
        """Those that a run without a service may go on with."""
        query = _ROW.where(jobs.c.standalone, jobs.c.idempotency_key.is_not(None))
        return self._rows(query.where(jobs.c.fingerprint == fingerprint).order_by(jobs.c.number))

    def retire(self, job: int) -> None:
        """Free a job's key for a new one. It can still be read."""
        with self._database.writing() as connection:
            connection.execute(
                jobs.update().where(jobs.c.number == job).values(idempotency_key=None)
            )

    def rename_source(self, job: int, old: tuple[str, str], new: tuple[str, str]) -> None:
        """Give the one (simulator, version) of a job the name under which it is known now."""
        of_model = blocks.update().where(blocks.c.job == job)
        with self._database.writing() as connection:
            connection.execute(of_model.where(blocks.c.version == old[1]).values(version=new[1]))
            connection.execute(of_model.values(simulator=new[0]))
            versions = json.dumps(dict([new]))
            connection.execute(jobs.update().where(jobs.c.number == job).values(versions=versions))

    def newest(
        self,
        states: Collection[JobState],
        before: int | None,
        limit: int,
        submitted_by: str | None = None,
    ) -> list[JobRow]:
        """Without their results."""
        query = _BRIEF_ROW.order_by(jobs.c.number.desc()).limit(limit)
        if states:
            query = query.where(jobs.c.state.in_(states))
        if submitted_by is not None:
            query = query.where(jobs.c.submitted_by == submitted_by)
        if before is not None:
            query = query.where(jobs.c.number < sa.literal(before, sa.BigInteger))
        return self._rows(query)

    def newest_first(self) -> Iterator[JobRow]:
        """All, without their results."""
        before = None
        while rows := self.newest((), before, _JOBS_AT_ONCE):
            yield from rows
            before = rows[-1].number

    def with_ids(self, ids: Sequence[str]) -> list[JobRow]:
        """Those that there are, oldest first and without their results."""
        parts = (ids[at : at + _JOBS_AT_ONCE] for at in range(0, len(ids), _JOBS_AT_ONCE))
        rows = [row for part in parts for row in self._rows(_BRIEF_ROW.where(jobs.c.id.in_(part)))]
        return sorted(rows, key=lambda row: row.number)

    def earlier_jobs(self, job: int) -> list[JobRow]:
        """The jobs from which it has yet to copy, deleted or not, in the manner of `with_ids`."""
        lent = sa.select(loans.c.lender).where(loans.c.job == job)
        return self._rows(sa.select(*_BRIEF).where(jobs.c.number.in_(lent)).order_by(jobs.c.number))

    def count_by_state(self, states: Collection[JobState]) -> dict[JobState, int]:
        query = sa.select(jobs.c.state, sa.func.count()).where(jobs.c.state.in_(states))
        return dict.fromkeys(states, 0) | dict(self._fetch(query.group_by(jobs.c.state)))

    def command(
        self,
        job_id: str,
        event: JobEvent,
        reason: str | None = None,
        budget: Budget | None = None,
        versions: dict[str, str] | None = None,
    ) -> JobRow | None:
        """Apply an event if the job's state allows it, and return the job either way."""
        allowed, state = TRANSITIONS[event]
        changes = {"state": state, "reason": reason, "updated_at": time.time()}
        if event == "rerun":  # any result that it has is damaged
            changes.update(result=None, result_checksum=None)
        if budget:
            changes["budget"] = budget.model_dump_json()
        if versions:
            changes["versions"] = json.dumps(versions)
        matching = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(allowed))
        with self._database.writing() as connection:
            applied = connection.execute(matching.values(command=jobs.c.command + 1, **changes))
            row = connection.execute(_ROW_BY_ID, {"id": job_id}).first()
            if row and applied.rowcount and state not in ACTIVE_STATES:
                queue_notice(connection, row.number)
        return self._job_row(row) if row else None

    def delete(self, job_id: str) -> None:
        """Hide a job and fence its driver out. `Purge` removes its rows."""
        gone = {"state": DELETED, "idempotency_key": None, "owner": None, "fence": jobs.c.fence + 1}
        with self._database.writing() as connection:
            connection.execute(jobs.update().where(jobs.c.id == job_id).values(**gone))

    def claim(
        self,
        owner: str,
        running: Collection[int],
        is_dead: Callable[[str], bool],
        limit: int,
        take_expired: bool = True,
        choose: Callable[[list[tuple[int, int]]], list[tuple[int, int]]] = list,
    ) -> list[tuple[Lease, JobRow]]:
        """Lease active jobs that nobody drives: never begun, given up, expired, or orphaned.

        `choose` picks among their numbers, each with its fence.
        """
        expired = jobs.c.lease_until < self._database.now()
        active = sa.select(*jobs.c["number", "owner", "fence"], expired).order_by(jobs.c.number)
        free = [
            (number, fence)
            for number, holder, fence, is_expired in self._fetch(
                active.where(jobs.c.state.in_(ACTIVE_STATES), ~jobs.c.standalone)
            )
            if number not in running
            and (holder in (None, owner) or (is_expired and take_expired) or is_dead(holder))
        ]
        leases = [self.seize(number, owner, fence) for number, fence in choose(free)[:limit]]
        if None in leases:  # another replica was quicker, or the last owner froze with the row
            self._database.end_stalled_writers()
        return [lease for lease in leases if lease]

    def seize(self, job: int, owner: str, fence: int | None = None) -> tuple[Lease, JobRow] | None:
        """Take a job's lease from whoever holds it; with `fence`, only if nobody else just did."""
        unlocked = sa.select(jobs.c.number).where(jobs.c.number == job, jobs.c.state != DELETED)
        if fence is not None:
            unlocked = unlocked.where(jobs.c.fence == fence).with_for_update(skip_locked=True)
        taken = jobs.update().where(jobs.c.number.in_(unlocked))
        taken = taken.values(owner=owner, fence=jobs.c.fence + 1, lease_until=self._lease_end())
        with self._database.writing() as connection:
            if not connection.execute(taken).rowcount:
                return None
            granted = connection.execute(sa.select(jobs.c.fence).where(jobs.c.number == job)).one()
            current = connection.execute(_ROW.where(jobs.c.number == job)).one()
            return Lease(job, granted.fence), self._job_row(current)

    def renew(self, owner: str) -> None:
        with self._database.writing() as connection:
            held = jobs.update().where(jobs.c.owner == owner)
            connection.execute(held.values(lease_until=self._lease_end()))

    def commands(self, owner: str) -> dict[Lease, int]:
        """The leases that `owner` still holds, each with its job's latest command."""
        query = sa.select(*jobs.c["number", "fence", "command"]).where(jobs.c.owner == owner)
        return {Lease(number, fence): command for number, fence, command in self._fetch(query)}

    def release(self, lease: Lease) -> None:
        with self._database.writing() as connection:
            given_up = {"job": lease.job, "held": lease.fence, "owner": None, "lease_until": None}
            connection.execute(_UPDATE, given_up)

    def save(self, lease: Lease, update: Update) -> JobRow | None:
        """Store an update. If a command came in meanwhile, keep the state and return the job."""
        with self._database.writing() as connection:
            return self._save(connection, lease, update)

    def _save(self, connection: sa.Connection, lease: Lease, update: Update) -> JobRow | None:
        held = {"job": lease.job, "held": lease.fence}
        stored = connection.execute(_LOCK_COUNTERS, held).first()
        if stored is None:
            raise LeaseLost
        changes: dict[str, Any] = {"updated_at": time.time()}
        # An earlier try may have been committed without our hearing of it.
        if new_blocks := update.blocks[stored.blocks - update.blocks_before :]:
            numbered = enumerate(new_blocks, stored.blocks + 1)
            connection.execute(blocks.insert(), [packed(lease.job, *one) for one in numbered])
            changes["blocks"] = stored.blocks + len(new_blocks)
        if new_events := [(lease.job, *e) for e in update.events if e.id > stored.events]:
            self._insert_events(connection, new_events)
            changes["events"] = stored.events + len(new_events)
        if update.snapshot is not None:
            mine = snapshots.update().where(snapshots.c.job == lease.job)
            write = mine if stored.snapshots else snapshots.insert().values(job=lease.job)
            connection.execute(write, {"arrays": update.snapshot})
            changes["snapshots"] = stored.snapshots + 1
        if update.progress is not None:
            changes["progress"] = update.progress
        if update.checks is not None:
            changes["checks"] = update.checks
        if update.ends_loans:
            connection.execute(loans.delete().where(loans.c.job == lease.job))
        is_current = stored.command == update.command
        if is_current and update.state:
            changes.update(state=update.state, reason=update.reason, result=update.result)
            changes["result_checksum"] = checksum(update.result) if update.result else None
        if is_current and update.versions:
            changes["versions"] = json.dumps(update.versions)
        connection.execute(_UPDATE, {**held, **changes})
        if (
            stored.state in ACTIVE_STATES
            and changes.get("state", stored.state) not in ACTIVE_STATES
        ):
            queue_notice(connection, lease.job)
        if is_current:
            return None
        return self._job_row(connection.execute(_ROW.where(jobs.c.number == lease.job)).one())

    def definition(self, job: int) -> StoredDefinition | None:
        for row in self._fetch(definitions.select().where(definitions.c.job == job)):
            stored = StoredDefinition(row.resolved, row.roster, row.table_seeds)
            if row.checksum not in (None, definition_checksum(stored)):
                raise self.damage("a job is not as it was stored")
            return stored
        return None

    def snapshot(self, job: int) -> bytes | None:
        query = sa.select(snapshots.c.arrays).where(snapshots.c.job == job)
        return next((arrays for (arrays,) in self._fetch(query)), None)

    def blocks(
        self,
        job: int,
        outputs: int,
        after: int = 0,
        with_others: bool = False,
        on_damage: Callable[[StorageDamaged], None] | None = None,
        holding: Collection[int] | None = None,
    ) -> Iterator[Block]:
        """The log in order of storage, as far as it went at the start.

        With `holding`, only the blocks that have one of those designs are read.
        Damage is raised, or told to `on_damage` and passed over. No connection is held between
        the reads.
        """
        this_job = jobs.c.number == job
        last = next((n for (n,) in self._fetch(sa.select(jobs.c.blocks).where(this_job))), 0)
        for first in range(after + 1, last + 1, _BLOCKS_AT_ONCE):
            count = min(_BLOCKS_AT_ONCE, last + 1 - first)
            wanted = blocks.c.number.between(first, first + count - 1)
            query = blocks.select().where(blocks.c.job == job, wanted).order_by(blocks.c.number)
            try:
                if holding is not None:
                    listed = self._fetch(query.with_only_columns(*blocks.c["number", "pieces"]))
                    passed = [number for number, pieces in listed if not holds(pieces, holding)]
                    query, count = query.where(blocks.c.number.not_in(passed)), count - len(passed)
                rows = self._fetch(query) if count else []
                if len(rows) < count and not self._fetch(_BRIEF_ROW.where(this_job)):
                    return  # it is being purged
                read = (unpacked(row._mapping, outputs, with_others) for row in rows)
                sound = [block for block in read if block]
                yield from sound if on_damage or len(sound) == count else ()
                if len(sound) < count:
                    raise self.damage("some of a job's replications are not as they were stored")
            except StorageDamaged as damage:
                if not on_damage:
                    raise
                on_damage(damage)

    def events(
        self,
        job: int,
        cursor: int | None,
        limit: int,
        systems: Collection[int] = (),
        descending: bool = False,
    ) -> list[EventRow]:
        query = sa.select(*events.c[EventRow._fields]).where(events.c.job == job).limit(limit)
        if cursor is not None:
            query = query.where(events.c.id < cursor if descending else events.c.id > cursor)
        if systems:
            query = query.where(events.c.system.in_(systems))
        # The sum keeps SQLite from walking all of a job's events in order, past the systems' index.
        order = events.c.id + 0 if systems else events.c.id
        return [
            EventRow(*row)
            for row in self._fetch(query.order_by(order.desc() if descending else order))
        ]

    def damage(self, what: str) -> StorageDamaged:
        return StorageDamaged.of(self._database.name, what)

    def _insert_events(self, connection: sa.Connection, rows: list[tuple[Any, ...]]) -> None:
        """Straight through the driver: a large job has one or two events for each system."""
        marks = ", ".join(["?" if self._database.is_sqlite else "%s"] * len(rows[0]))
        connection.exec_driver_sql(f"INSERT INTO events ({_EVENT_COLUMNS}) VALUES ({marks})", rows)

    def _lease_end(self) -> Any:
        return self._database.now() + self._database.lease_seconds

    def _fetch(self, query: sa.Executable) -> Sequence[Any]:
        with self._database.reading() as connection:
            return connection.execute(query).all()

    def _job_row(self, row: Sequence[Any]) -> JobRow:
        """A job whose result is damaged counts as failed, so that it can be listed and deleted."""
        found = dict(zip(_FIELDS, row, strict=False))
        if found["result"] is not None and row[-1] not in (None, checksum(found["result"])):
            damage = self.damage("this job's result is not as it was stored")
            found.update(state="failed", reason=f"{damage} {_ASK_AGAIN}", result=None)
        found["budget"] = Budget.model_validate_json(found["budget"])
        found["versions"] = json.loads(found["versions"])
        return JobRow(**found)

    def _rows(self, query: sa.Executable) -> list[JobRow]:
        return [self._job_row(row) for row in self._fetch(query)]
