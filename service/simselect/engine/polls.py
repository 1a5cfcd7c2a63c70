"""Answers to polls, at little cost to the jobs that share the processor with them.

Polls that come in while the store is being read share the next query. None gets the answer of a
query that began before it came, so a poll sees every earlier command, given on any replica.
"""

import asyncio
from collections.abc import Callable, Hashable
from contextlib import suppress

from cachetools import LRUCache
from pydantic import BaseModel

from simselect.answers.views.stored import NoSuchJob, StoredJobs
from simselect.store.records import JobRow

_KEPT_BYTES = 2**23

View = Callable[..., BaseModel]  # of the stored jobs, a row, and arguments of its own


class Polls:
    def __init__(self, jobs: StoredJobs) -> None:
        self._jobs = jobs
        self._asked: set[str] = set()
        self._next: asyncio.Task[dict[str, JobRow]] | None = None  # the query that will read those
        self._reading = asyncio.Lock()
        self._shown: LRUCache[Hashable, bytes] = LRUCache(_KEPT_BYTES, lambda text: len(text) + 999)

    async def row(self, job_id: str) -> JobRow:
        if not (job_id.isascii() and job_id.isalnum()):
            raise NoSuchJob
        self._asked.add(job_id)
        if not self._next:
            self._next = asyncio.create_task(self._read())
            # If all its callers have gone, its failure is of no interest.
            self._next.add_done_callback(lambda query: query.cancelled() or query.exception())
        if row := (await asyncio.shield(self._next)).get(job_id):
            return row
        raise NoSuchJob

    async def shown(self, row: JobRow, view: View, *arguments: Hashable) -> bytes:
        """A view as JSON. It is made once for each status, however many ask for it."""
        key = row.number, row.snapshots, row.events, row.command, row.state, view, arguments
        if (text := self._shown.get(key)) is None:
            text = await asyncio.to_thread(
                lambda: view(self._jobs, row, *arguments).model_dump_json().encode()
            )
            with suppress(ValueError):  # too large to keep
                self._shown[key] = text
        return text

    async def _read(self) -> dict[str, JobRow]:
        async with self._reading:
            asked, self._asked, self._next = self._asked, set(), None
            return await asyncio.to_thread(self._jobs.store.get_many, asked)
