"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from simselect.questions.base import NoIntervals
from simselect.server.access.holders import NotAllowed
from simselect.server.service import Conflict, TooManyJobs
from simselect.store.errors import StorageDamaged, StorageUnavailable
from simselect.views.stored import NoSuchJob
from simselect_schemas import FieldError, InvalidInput, ProblemDocument

MEDIA_TYPE = "application/problem+json"
MEANINGS = {
    400: "The body is not JSON, or did not arrive whole",
    401: "The token is missing or wrong",
    403: "The token's role does not allow it, or the job or simulator is another token's. Or the "
    "call seems to come from a foreign web page, as it does behind a proxy that the service was "
    "not told of",
    404: "There is no such job or simulator",
    408: "The body took over 300 s",
    409: "The job's state does not allow that command, or intervals were asked of a job that is "
    "no comparison",
    413: "The body is over a limit",
    422: "A field is wrong, or the `Idempotency-Key` was used for another job",
    429: "There are too many jobs, streams, or uploads and large bodies that wait. Try again after "
    "`Retry-After` seconds",
    500: "A job's stored data is damaged, or simselect has a bug. The service's log has details",
    503: "The database or the tokens file is away. Try again after `Retry-After` seconds",
}
# For the API reference: any route may answer with a problem.
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}},
    }
    for status, description in (("4XX", "The request is at fault"), ("503", "Try again later"))
}


def problem(
    status: int,
    detail: str,
    errors: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail.encode(errors="replace").decode(),
        errors=list(errors),
    )
    if status in (429, 503):
        headers = {"Retry-After": "1", **(headers or {})}
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


async def _answer(_request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        # The first step of each location says "query" or "header".
        error = InvalidInput.from_pydantic({**e, "loc": e["loc"][1:]} for e in error.errors())
    match error:
        case InvalidInput():
            return problem(422, str(error), error.errors)
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case NotAllowed():
            return problem(403, str(error))
        case NoSuchJob():
            return problem(404, "There is no such job.")
        case Conflict() | NoIntervals():
            return problem(409, str(error))
        case TooManyJobs():
            return problem(429, str(error))
        case StorageUnavailable():
            # The driver's own words may name the database's host and user; the log has them.
            return problem(503, f"{str(error).partition(' (')[0]}. Try again shortly.")
        case StorageDamaged():
            return problem(500, str(error))
        case ClientDisconnect():
            return problem(400, "The body did not arrive whole.")
    return problem(500, "An error in simselect. The service's log has the details.")


def install(app: FastAPI) -> None:
    expected = (
        InvalidInput,
        NotAllowed,
        NoSuchJob,
        Conflict,
        NoIntervals,
        TooManyJobs,
        StorageUnavailable,
        StorageDamaged,
        ClientDisconnect,
    )
    for kind in (*expected, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer)
