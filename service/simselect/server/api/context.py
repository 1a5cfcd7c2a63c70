"""What the routes share, and the arguments that several of them take."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request, Response

from simselect.compat.first_client import Reader, reader_of
from simselect.server.access.holders import Holder, NotAllowed
from simselect.server.access.tokens import Tokens
from simselect.server.api.bodies import Bodies
from simselect.server.api.settings import Settings
from simselect.server.polls import View
from simselect.server.service import Service
from simselect.store.records import JobRow
from simselect_schemas.limits import MAX_COUNT, MAX_PAGE


@dataclass
class Context:
    settings: Settings
    service: Service
    tokens: Tokens
    bodies: Bodies = field(default_factory=Bodies)
    answers: Counter[int] = field(default_factory=Counter)  # by HTTP status
    streams: int = 0
    is_stopping: bool = False

    async def shown(self, job_id: str, view: View, *arguments: Hashable) -> Response:
        """For a route that is polled. FastAPI would check the answer again, in another thread."""
        polls = self.service.polls
        text = await polls.shown(await polls.row(job_id), view, *arguments)
        return Response(text, media_type="application/json")


def no_items() -> list[Any]:
    """A repeated parameter's default. Given `list`, pydantic parses its signature every time."""
    return []


async def _context(request: Request) -> Context:
    return request.app.state.context


Shared = Annotated[Context, Depends(_context)]


async def _job(job_id: str, context: Shared) -> JobRow:
    return await context.service.polls.row(job_id)


async def _reader(request: Request) -> Reader:
    return reader_of(request.headers.get("user-agent", ""))


async def _holder(request: Request) -> Holder:
    return request.scope["holder"]


TokenHolder = Annotated[Holder, Depends(_holder)]
Caller = Annotated[Reader, Depends(_reader)]
StoredJob = Annotated[JobRow, Depends(_job)]


async def _own_job(job: StoredJob, holder: TokenHolder) -> JobRow:
    if not holder.may_change(job.submitted_by):
        owner = f"its owner, {job.submitted_by}, or " if job.submitted_by else ""
        raise NotAllowed(f"Only {owner}an admin may change this job.")
    return job


OwnJob = Annotated[JobRow, Depends(_own_job)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        max_length=1_000,
        description="Makes a retry safe: the same key from the same token gives the same job",
    ),
]
Cursor = Annotated[int | None, Query(ge=0, le=MAX_COUNT, description="`next` of the page before")]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most items on a page")]
