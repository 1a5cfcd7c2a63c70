"""Delivers the stored notices, at least once each. It shares nothing with the jobs' drivers."""

import asyncio
import logging
import random
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from pydantic import BaseModel

from simselect.running.recorder import status_of
from simselect.server.listing import lighten
from simselect.server.notices.receiver import POST_SECONDS, Receiver, Undelivered, Unwanted
from simselect.server.notices.signing import Signer
from simselect.sources.endpoints.guard import Guard
from simselect.store.errors import StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.notices import Notice, NoticeStore
from simselect_schemas import InvalidInput, Status

# After each failed attempt: 1 s, twice as long each time, and then an hour. About a day in all.
PAUSES = [min(2**doublings, 3_600) for doublings in range(35)]
_LOOK_SECONDS = 0.5
_HELD_SECONDS = 2 * POST_SECONDS  # until the attempt of a replica that died is made again
_AT_ONCE = 32
_LARGEST_BYTES = 100_000  # receivers limit what they take

log = logging.getLogger("simselect")


class _Message(BaseModel):
    type: str
    timestamp: datetime
    data: Status


class Courier:
    def __init__(
        self, store: NoticeStore, jobs: JobStore, guard: Guard, secrets: Sequence[str]
    ) -> None:
        self._store, self._jobs, self._guard = store, jobs, guard
        self._signer = Signer(secrets) if secrets else None

    async def check(self, url: str) -> None:
        """Refuse a `notify` that could not be honoured."""
        if not self._signer:
            raise InvalidInput.at(
                "notify",
                "this service sends no notices, as it has no SIMSELECT_NOTICE_SECRET to sign them "
                "with. Set that, or leave `notify` out",
            )
        await Receiver(url, self._guard).check()

    async def run(self) -> None:
        """Until cancelled. Without a secret, it leaves the notices to a replica that has one."""
        under_way: set[asyncio.Task[None]] = set()
        async with asyncio.TaskGroup() as group:
            while self._signer:
                for notice in await self._due(_AT_ONCE - len(under_way)):
                    under_way.add(task := group.create_task(self._attempt(notice, self._signer)))
                    task.add_done_callback(under_way.discard)
                await asyncio.sleep(_LOOK_SECONDS)

    async def _due(self, limit: int) -> list[Notice]:
        known, notices = self._store.unreadable, []
        try:
            notices = await asyncio.to_thread(self._store.take, limit, _HELD_SECONDS)
        except StorageUnavailable:
            pass
        except Exception:
            log.exception("the look for notices failed, and will be tried again")
        for job_id in self._store.unreadable - known:
            why = "SIMSELECT_ENCRYPTION_KEY does not decrypt its URL"
            log.error("notice cannot be sent from here", extra={"job": job_id, "reason": why})
        return notices

    async def _attempt(self, notice: Notice, signer: Signer) -> None:
        fault = None
        try:
            if (body := await asyncio.to_thread(self._body, notice)) is None:
                return
            headers = signer.headers(f"msg_{notice.id}", body)
            await Receiver(notice.url, self._guard).post(body, headers)
        except StorageUnavailable:
            return
        except Undelivered as undelivered:
            fault = undelivered
        except Exception as error:  # its own words might hold the URL
            fault = Undelivered(f"an error in simselect ({type(error).__name__})")
        try:
            with suppress(StorageUnavailable):  # then it falls due again
                await asyncio.to_thread(self._settle, notice, fault)
        except Exception:
            log.exception("a notice's outcome cannot be stored", extra={"job": notice.job_id})

    def _settle(self, notice: Notice, fault: Undelivered | None) -> None:
        about = {"job": notice.job_id, "reason": fault and str(fault)}
        if fault is None:
            self._store.drop(notice)
            log.info("notice was delivered", extra=about)
        elif isinstance(fault, Unwanted) or notice.attempt > len(PAUSES):
            self._store.drop(notice)
            log.error("notice was given up", extra=about)
        else:
            self._store.put_off(notice, PAUSES[notice.attempt - 1] * random.uniform(0.9, 1.1))
            log.warning("notice will be tried again", extra=about)

    def _body(self, notice: Notice) -> bytes | None:
        """None if its job was deleted just now."""
        if not (row := self._jobs.get(notice.job_id)):
            return None
        status = status_of(notice.job_as_it_was(row))
        message = _Message(type=f"job.{status.state}", timestamp=status.updated_at, data=status)
        if len(body := message.model_dump_json().encode()) <= _LARGEST_BYTES:
            return body
        lighten(message.data)
        return message.model_dump_json().encode()
