"""The notices that have yet to be delivered, and the URLs that they go to.

A notice is queued in the transaction that stops its job, so no crash can come between the two. A
replica takes one on by counting an attempt and putting it off, which only one replica can do.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from simselect.store.database import Database
from simselect.store.encryption import Keys
from simselect.store.records import JobRow, StoredUrl
from simselect.store.states import FINAL_STATES
from simselect.store.tables import DELETED, jobs, notice_urls, notices
from simselect_schemas import Budget
from simselect_schemas.progress import JobState

_KEPT = ("state", "reason", "budget", "progress", "updated_at")
_URLS = sa.select(notice_urls, jobs.c.id.label("job_id")).join_from(notice_urls, jobs)


def queue_notice(connection: sa.Connection, job: int) -> None:
    """Of the job as it now stands, if it has a URL."""
    first_try = (sa.literal(uuid.uuid4().hex), sa.literal(0), sa.literal(0.0))
    stopped = sa.select(jobs.c.number, *jobs.c[_KEPT], *first_try).join_from(jobs, notice_urls)
    columns = ["job", *_KEPT, "id", "attempts", "due_at"]
    connection.execute(notices.insert().from_select(columns, stopped.where(jobs.c.number == job)))


@dataclass(frozen=True)
class Notice:
    id: str
    job: int
    job_id: str
    url: str = field(repr=False)
    attempt: int  # counts from 1
    state: JobState
    reason: str | None
    budget: str
    progress: str
    updated_at: float

    def job_as_it_was(self, row: JobRow) -> JobRow:
        """It may have been resumed since."""
        if self.state in FINAL_STATES:
            return row
        kept = {name: getattr(self, name) for name in _KEPT}
        return replace(
            row, **kept | {"budget": Budget.model_validate_json(self.budget)}, result=None
        )


class NoticeStore:
    def __init__(self, database: Database, keys: Sequence[str] = ()) -> None:
        self._database, self._keys = database, Keys(keys) if keys else None
        self.unreadable: set[str] = set()  # jobs with a notice due, and a URL under another key

    def for_storing(self, url: str, job_id: str) -> StoredUrl:
        if self._keys:
            return StoredUrl(self._keys.encrypt(url, job_id), True)
        return StoredUrl(url, False)

    def take(self, limit: int, seconds: float) -> list[Notice]:
        """Notices that are due. No replica gets one of them again for that many seconds."""
        due = _URLS.add_columns(*notices.c["id", "attempts"]).join_from(jobs, notices)
        due = due.where(notices.c.due_at <= self._database.now(), jobs.c.state != DELETED)
        with self._database.reading() as connection:
            rows = connection.execute(due.order_by(*notices.c["due_at", "updated_at"])).all()
        taken: list[Notice] = []
        unreadable = set()
        for row in rows:
            if len(taken) >= limit:
                return taken
            if (url := self._read(row.url, row.is_encrypted, row.job_id)) is None:
                unreadable.add(row.job_id)
                continue
            attempt = row.attempts + 1
            untaken = notices.update().filter_by(job=row.job, id=row.id, attempts=row.attempts)
            take = untaken.values(attempts=attempt, due_at=self._database.now() + seconds)
            with self._database.writing() as connection:
                for kept in connection.execute(take.returning(*notices.c[_KEPT])).all():
                    taken.append(Notice(row.id, row.job, row.job_id, url, attempt, *kept))
        self.unreadable = unreadable
        return taken

    def put_off(self, notice: Notice, seconds: float) -> None:
        ours = notices.update().filter_by(job=notice.job, id=notice.id, attempts=notice.attempt)
        with self._database.writing() as connection:
            connection.execute(ours.values(due_at=self._database.now() + seconds))

    def drop(self, notice: Notice) -> None:
        """With a job's last possible notice, its URL goes too."""
        is_over = sa.exists().where(jobs.c.number == notice.job, jobs.c.state.in_(FINAL_STATES))
        has_more = sa.exists().where(notices.c.job == notice.job)
        with self._database.writing() as connection:
            connection.execute(notices.delete().filter_by(job=notice.job, id=notice.id))
            its_url = notice_urls.delete().filter_by(job=notice.job)
            connection.execute(its_url.where(is_over, ~has_more))

    def encrypt_all(self) -> int:
        """Put the URLs that have no key or an older one under the first key, and count them."""
        if not (keys := self._keys):
            return 0
        with self._database.reading() as connection:
            rows = connection.execute(_URLS).all()
        changes = [
            notice_urls.update()
            .filter_by(job=row.job)
            .values(self.for_storing(url, row.job_id)._asdict())
            for row in rows
            if not (row.is_encrypted and keys.decrypt(row.url, row.job_id, first_only=True))
            and (url := self._read(row.url, row.is_encrypted, row.job_id))
        ]
        self._database.overwrite(notice_urls, changes)
        return len(changes)

    def _read(self, url: str, is_encrypted: bool, job_id: str) -> str | None:
        if not is_encrypted:
            return url
        return self._keys.decrypt(url, job_id) if self._keys else None
