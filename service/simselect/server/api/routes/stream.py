"""Following a job as server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Header, HTTPException
from fastapi.sse import EventSourceResponse, ServerSentEvent

from simselect.server.api.context import Caller, Shared, StoredJob, TokenHolder
from simselect.store.errors import StorageUnavailable
from simselect.views.events import events_page
from simselect.views.stored import NoSuchJob
from simselect_schemas.limits import MAX_COUNT, MAX_PAGE

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["progress"])

_STREAM_POLL_SECONDS = 0.25


async def _one_of_the_streams(context: Shared) -> AsyncIterator[None]:
    if context.streams >= (limit := context.settings.max_streams):
        raise HTTPException(429, f"{limit:,} streams are open, which is the limit. Poll instead.")
    context.streams += 1
    try:
        yield
    finally:
        context.streams -= 1


@router.get(
    "/stream", response_class=EventSourceResponse, dependencies=[Depends(_one_of_the_streams)]
)
async def stream_job(
    job: StoredJob,
    context: Shared,
    caller: Caller,
    holder: TokenHolder,
    authorization: Annotated[str | None, Header(include_in_schema=False)] = None,
    last_event_id: Annotated[
        int, Header(ge=0, le=MAX_COUNT, description="The id of the last decision that you have")
    ] = 0,
) -> AsyncIterator[ServerSentEvent]:
    """`decision` events after `Last-Event-ID`, and a `status` whenever that changes.

    The stream ends after a status that is not queued, running or waiting, or once its token
    is withdrawn.
    """
    service, shown = context.service, None
    while not context.is_stopping and context.tokens.holder(authorization) == holder:
        try:
            job = await service.polls.row(job.id)
            while last_event_id < job.events:
                page = await asyncio.to_thread(
                    events_page, service.jobs, job, last_event_id, MAX_PAGE
                )
                for event in page.items:
                    yield ServerSentEvent(event="decision", id=str(event.id), data=event)
                last_event_id = page.items[-1].id if page.items else job.events
            if (status := caller.readable(service.status(job))) != shown:
                yield ServerSentEvent(event="status", data=(shown := status))
            if not status.active:
                return
        except NoSuchJob:
            return
        except StorageUnavailable:
            pass
        await asyncio.sleep(_STREAM_POLL_SECONDS)
