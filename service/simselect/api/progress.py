"""Looking inside a job: its systems, its decisions and its observations."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Header, HTTPException, Query
from fastapi.responses import StreamingResponse
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import Field

from simselect.api.context import Cursor, Limit, Shared, StoredJob
from simselect.engine.views import NoSuchJob
from simselect.store.errors import StorageUnavailable
from simselect_schemas import Event, Overview, Page, SystemStatus
from simselect_schemas.dashboard import Lane
from simselect_schemas.limits import MAX_COUNT, MAX_PAGE, MAX_SYSTEMS
from simselect_schemas.status import SystemState
from simselect_schemas.summary import Summary, summarise

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["progress"])

_STREAM_POLL_SECONDS = 0.25
Position = Annotated[int, Field(ge=0, le=MAX_SYSTEMS)]


@router.get("/systems")
def list_systems(
    job: StoredJob,
    context: Shared,
    state: Annotated[list[SystemState], Query(default_factory=list, max_length=10)],
    search: Annotated[str, Query(max_length=1_000, description="Part of a name")] = "",
    sort: Annotated[str, Query(description="index, name, state, count or output:NAME")] = "index",
    descending: bool = False,
    sample: Annotated[
        int | None, Query(ge=1, le=MAX_PAGE, description="Thin out to this many, leaders included")
    ] = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[SystemStatus]:
    """Each system's state, estimates and superiors, as of the latest status."""
    views = context.service.views
    return views.systems(job, state, search, sort, descending, sample, cursor or 0, limit)


@router.get("/events")
def list_events(
    job: StoredJob,
    context: Shared,
    system: Annotated[list[Position], Query(default_factory=list, max_length=MAX_PAGE)],
    descending: bool = False,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[Event]:
    """The decision log. `cursor` is an event's id, and `system` a system's `index`."""
    return context.service.views.events(job, cursor, limit, system, descending)


@router.get("/overview")
def get_overview(job: StoredJob, context: Shared) -> Overview:
    return context.service.views.overview(job)


@router.get("/summary")
def get_summary(job: StoredJob, context: Shared) -> Summary:
    """The status in the command line's plain words. They are for people, and may change."""
    return summarise(context.service.status(job))


@router.get("/timeline")
def get_timeline(
    job: StoredJob,
    context: Shared,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=100)] = 100,
) -> Page[Lane]:
    """When each system was sampled and dormant: the leader, contenders, then the most sampled."""
    return context.service.views.timeline(job, cursor or 0, limit)


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


@router.get("/systems.csv", response_class=CsvResponse)
def get_systems(job: StoredJob, context: Shared) -> CsvResponse:
    """Every system with its state, estimates and params."""
    headers = {"Content-Disposition": f'attachment; filename="systems-{job.id}.csv"'}
    return CsvResponse(context.service.views.systems_csv(job), headers=headers)


@router.get("/observations.csv", response_class=CsvResponse)
def get_observations(job: StoredJob, context: Shared) -> CsvResponse:
    """Every stored observation with its seed, in order of arrival."""
    headers = {"Content-Disposition": f'attachment; filename="observations-{job.id}.csv"'}
    return CsvResponse(context.service.views.observations_csv(job), headers=headers)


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
    job: StoredJob, context: Shared, last_event_id: Annotated[int, Header(ge=0, le=MAX_COUNT)] = 0
) -> AsyncIterator[ServerSentEvent]:
    """`decision` events after `Last-Event-ID`, and a `status` whenever that changes.

    The stream ends after a status that is not queued, running or waiting.
    """
    service, shown = context.service, None
    while not context.is_stopping:
        try:
            job = await service.row(job.id)
            while last_event_id < job.events:
                page = await asyncio.to_thread(service.views.events, job, last_event_id, MAX_PAGE)
                for event in page.items:
                    yield ServerSentEvent(event="decision", id=str(event.id), data=event)
                last_event_id = page.items[-1].id if page.items else job.events
            if (status := service.status(job)) != shown:
                yield ServerSentEvent(event="status", data=(shown := status))
            if not status.active:
                return
        except NoSuchJob:
            return
        except StorageUnavailable:
            pass
        await asyncio.sleep(_STREAM_POLL_SECONDS)
