"""Looking inside a job: its designs and its decisions."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from simselect.server.api.context import Cursor, Limit, Shared, StoredJob, no_items
from simselect.views.events import events_page
from simselect.views.intervals import intervals_page
from simselect.views.overview import overview
from simselect.views.systems import systems_page
from simselect.views.timeline import lanes_page
from simselect_schemas import Event, Overview, Page, SystemStatus
from simselect_schemas.dashboard import Lane
from simselect_schemas.limits import MAX_PAGE, MAX_SYSTEMS
from simselect_schemas.progress import SystemState
from simselect_schemas.wording.layout import Summary
from simselect_schemas.wording.summary import summarise

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["progress"])

Position = Annotated[int, Field(ge=0, le=MAX_SYSTEMS)]
_SORTS = "index, name, state, count, output:NAME, or objective: the leader, then the best mean"


@router.get("/systems", summary="List the designs", response_model=Page[SystemStatus])
async def list_systems(
    job_id: str,
    context: Shared,
    state: Annotated[
        list[SystemState],
        Query(
            default_factory=no_items, max_length=10, description="Only the designs in these states"
        ),
    ],
    search: Annotated[str, Query(max_length=1_000, description="Part of a name")] = "",
    sort: Annotated[str, Query(description=_SORTS)] = "index",
    descending: Annotated[bool, Query(description="Reverses the order")] = False,
    sample: Annotated[
        int | None, Query(ge=1, le=MAX_PAGE, description="Thin out to this many, leaders included")
    ] = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Response:
    """Each design's state and estimates, who beat it, and why it left."""
    wanted = tuple(state), search, sort, descending, sample, cursor or 0, limit
    return await context.shown(job_id, systems_page, *wanted)


@router.get("/intervals", response_model=Page[dict[str, Any]])
async def list_intervals(
    job_id: str, context: Shared, cursor: Cursor = None, limit: Limit = 100
) -> Response:
    """A comparison's record for each scenario, design and output: an `Interval`, and the params.

    They are provisional until the job has finished. Any other kind of job answers 409.
    """
    return await context.shown(job_id, intervals_page, cursor or 0, limit)


@router.get("/events", response_model=Page[Event])
async def list_events(
    job_id: str,
    context: Shared,
    system: Annotated[
        list[Position],
        Query(
            default_factory=no_items,
            max_length=MAX_PAGE,
            description="Only the events of the designs with these indices",
        ),
    ],
    descending: Annotated[bool, Query(description="Reverses the order")] = False,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Response:
    """The decisions: which design left, rested or came back, when, and because of which other.

    `cursor` is an event's id. Above 3,000 designs, the ladder leaves out resting and coming back.
    """
    return await context.shown(job_id, events_page, cursor, limit, tuple(system), descending)


@router.get("/overview", response_model=Overview)
async def get_overview(job_id: str, context: Shared) -> Response:
    """The job's settings, its guarantee and the names of its `charts`."""
    return await context.shown(job_id, overview)


@router.get("/summary")
async def get_summary(job: StoredJob, context: Shared) -> Summary:
    """The status in the command line's plain words. They are for people, and may change."""
    return summarise(context.service.status(job))


@router.get("/timeline", response_model=Page[Lane])
async def get_timeline(
    job_id: str,
    context: Shared,
    cursor: Cursor = None,
    limit: Annotated[int, Query(ge=1, le=100, description="The most items on a page")] = 100,
) -> Response:
    """When each design ran and rested: the leader, contenders, then the most sampled."""
    return await context.shown(job_id, lanes_page, cursor or 0, limit)
