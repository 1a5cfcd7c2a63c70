"""Submitting jobs, their statuses, and the commands that steer them."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import StreamingResponse

from simselect.compat.first_client import reader_of
from simselect.questions.submission import as_submitted
from simselect.server.api.bodies import documented
from simselect.server.api.context import (
    Caller,
    Cursor,
    IdempotencyKey,
    Limit,
    OwnJob,
    Shared,
    StoredJob,
    TokenHolder,
    no_items,
)
from simselect.server.listing import Form
from simselect_schemas import Job, Page, Preview, Resume, Status
from simselect_schemas.base import Name
from simselect_schemas.progress import JobState
from simselect_schemas.simulator import SeenOutputs

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
outputs_router = APIRouter(prefix="/v1/outputs", tags=["simulators"])

_LIGHT = (
    "Leave out the warnings, provisional intervals, and all of a result but `outcome`, `selected` "
    "and `guarantee`"
)
_PART_BYTES = 2**18

_JOB = documented(
    Job,
    {
        "simulator": "inventory",
        "grid": {"reorder_point": [24, 28, 32], "order_up_to": [50, 60, 70]},
        "objective": {"output": "fill_rate", "goal": "max", "indifference": 0.001},
        "constraints": [{"output": "cost", "at_most": 115, "tolerance": 0.5}],
    },
)
_RESUME = documented(Resume, {"budget": {"observations": 50_000_000}}, required=False)


@router.post("", status_code=202, openapi_extra=_JOB)
async def submit_job(
    request: Request,
    response: Response,
    context: Shared,
    caller: Caller,
    holder: TokenHolder,
    idempotency_key: IdempotencyKey = None,
) -> Status:
    """Store a job and start it. The answer is 202, with the job's status and `Location`."""
    async with context.bodies.parsed(request, Job) as job:
        status = await context.service.submit(job, idempotency_key, holder)
    response.headers["Location"] = f"/v1/jobs/{status.id}"
    return caller.readable(status)


@router.post("/validate", openapi_extra=_JOB)
async def validate_job(request: Request, context: Shared) -> Preview:
    """Say which procedure a job would run, why, and with what guarantee. Nothing is stored."""
    async with context.bodies.parsed(request, Job) as job:
        return await context.service.validate(job)


@router.get("", response_model=Page[Status])
async def list_jobs(
    request: Request,
    context: Shared,
    state: Annotated[
        list[JobState],
        Query(default_factory=no_items, max_length=10, description="Only the jobs in these states"),
    ],
    owner: Annotated[
        Name | None, Query(description="Only the jobs of the token with this name")
    ] = None,
    cursor: Cursor = None,
    limit: Limit = 100,
    light: Annotated[bool, Query(description=_LIGHT)] = False,
) -> Response:
    """The jobs' statuses, the newest first."""
    service = context.service
    reader = reader_of(request.headers.get("user-agent", ""), limit)
    form: Form = "light" if light else "whole"

    def read() -> tuple[list[bytes], str | None]:
        rows = service.store.newest(state, cursor, limit + 1, owner)
        following = str(rows[limit - 1].number) if len(rows) > limit else None
        return list(service.listing.statuses(rows[:limit], form, reader)), following

    items, following = await asyncio.to_thread(read)
    parts = _page(items, following)
    if sum(map(len, items)) > _PART_BYTES:
        return StreamingResponse(parts, media_type="application/json")
    return Response(b"".join([part async for part in parts]), media_type="application/json")


async def _page(items: list[bytes], following: str | None) -> AsyncIterator[bytes]:
    """In parts, as even one copy of a long list of large results would hold up the event loop."""
    head, _, tail = Page(items=[], next=following).model_dump_json().encode().partition(b"]")
    part = bytearray(head)
    for at, item in enumerate(items):
        part += b"," * bool(at) + item
        if len(part) > _PART_BYTES:
            yield bytes(part)
            part.clear()
            await asyncio.sleep(0)
    yield bytes(part + b"]" + tail)


@router.get("/{job_id}", response_model=Status, responses={304: {"description": "Unchanged"}})
async def get_job(
    job: StoredJob,
    context: Shared,
    caller: Caller,
    if_none_match: Annotated[
        str | None,
        Header(description="An earlier `ETag`. If the status is the same, the answer is 304"),
    ] = None,
) -> Response:
    """The status, with an `ETag`. While the job runs, it stays small enough to poll."""
    body = caller.readable(context.service.status(job)).model_dump_json().encode()
    tag = f'"{hashlib.blake2b(body, digest_size=12).hexdigest()}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    if if_none_match and (tag in if_none_match or if_none_match == "*"):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type="application/json")


@router.get("/{job_id}/job", response_model=Job)
def get_submitted_job(job: StoredJob, context: Shared) -> Response:
    """The job as it was submitted, to be edited and sent again with `based_on`."""
    document = as_submitted(context.service.jobs.definition(job.number))
    return Response(json.dumps(document), media_type="application/json")


@router.post("/{job_id}/pause")
async def pause_job(job: OwnJob, context: Shared, holder: TokenHolder) -> Status:
    """Send no more work. Replications that are under way finish, and are kept."""
    return await context.service.pause(job, holder)


@router.post("/{job_id}/resume", openapi_extra=_RESUME)
async def resume_job(request: Request, job: OwnJob, context: Shared, holder: TokenHolder) -> Status:
    """Continue a paused or failed job."""
    async with context.bodies.parsed(request, Resume) as changes:
        return await context.service.resume(job, changes, holder)


@router.post("/{job_id}/cancel")
async def cancel_job(job: OwnJob, context: Shared, holder: TokenHolder) -> Status:
    """Stop the job for good. Its replications and events stay."""
    return await context.service.cancel(job, holder)


@router.delete("/{job_id}", status_code=204)
async def delete_job(job: OwnJob, context: Shared, holder: TokenHolder) -> None:
    """Remove the job with all its replications, whatever its state.

    It is gone at once, and its room is freed in the background. Jobs based on it stay whole.
    """
    await context.service.delete(job, holder)


@outputs_router.get("")
def get_outputs(
    simulator: Annotated[str, Query(max_length=200, description="The simulator's name")],
    context: Shared,
) -> SeenOutputs:
    """The numeric outputs that a simulator gave its latest job, for one that declares none."""
    return SeenOutputs(outputs=context.service.listing.outputs(simulator))
