"""Answers to polls, at little cost to the jobs that share the processor with them.

Polls that come in while the store is being read share the next query. None gets the answer of a
query that began before it came, so a poll sees every earlier command, given on any replica.
Polls have threads of their own, so that none waits for one behind a submission or a command.
"""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from cachetools import LRUCache
from pydantic import BaseModel

from simselect.store.records import JobRow
from simselect.views.stored import NoSuchJob, StoredJobs

_KEPT_BYTES = 2**23
_PATIENCE_SECONDS = 0.5  # with the query before, whose connection may hang
_THREADS = 16

View = Callable[..., BaseModel]  # of the stored jobs, a row, and arguments of its own
Query = asyncio.Task[dict[str, JobRow]]


class Polls:
    def __init__(self, jobs: StoredJobs) -> None:
        self._jobs = jobs
        self._asked: set[str] = set()
        self._latest: Query | None = None  # while any are asked for, the one that will read them
        self._shown: LRUCache[Hashable, bytes] = LRUCache(_KEPT_BYTES, lambda text: len(text) + 999)
        self._queries = ThreadPoolExecutor(_THREADS, "simselect-polls")
        self._views = ThreadPoolExecutor(_THREADS, "simselect-views")

    async def row(self, job_id: str) -> JobRow:
        if not (job_id.isascii() and job_id.isalnum()):
            raise NoSuchJob
        if not self._asked or not self._latest:
            self._latest = asyncio.create_task(self._read(self._latest))
            # If all its callers have gone, its failure is of no interest.
            self._latest.add_done_callback(lambda query: query.cancelled() or query.exception())
        self._asked.add(job_id)
        if row := (await asyncio.shield(self._latest)).get(job_id):
            return row
        raise NoSuchJob

    async def shown(self, row: JobRow, view: View, *arguments: Hashable) -> bytes:
        """A view as JSON. It is made once for each status, however many ask for it."""
        key = row.number, row.snapshots, row.events, row.command, row.state, view, arguments
        if (text := self._shown.get(key)) is None:
            text = await asyncio.get_running_loop().run_in_executor(
                self._views, lambda: view(self._jobs, row, *arguments).model_dump_json().encode()
            )
            with suppress(ValueError):  # too large to keep
                self._shown[key] = text
        return text

    async def _read(self, before: Query | None) -> dict[str, JobRow]:
        if before and not before.done():
            await asyncio.wait([before], timeout=_PATIENCE_SECONDS)
        del before  # or a failure's traceback would hold on to all the queries before it
        asked, self._asked = self._asked, set()
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._queries, self._jobs.store.get_many, asked)
