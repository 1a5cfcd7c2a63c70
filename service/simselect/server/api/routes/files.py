"""Turning uploaded files into JSON. The body is the file itself; no path is ever opened."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from simselect.files.results.saved import Hints
from simselect.server.api.context import Context, Shared
from simselect.server.uploads.files import job_file, results_file, systems_file
from simselect_schemas.files import JobFile, ResultsFile, SystemsFile

router = APIRouter(prefix="/v1/files", tags=["files"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_UPLOAD = {"requestBody": {"required": True, "content": _BYTES}}
Filename = Annotated[str, Query(max_length=1_000, description="For messages, and for its ending")]
Encoding = Annotated[str | None, Query(max_length=100, description="Such as cp1252")]
Decimal = Annotated[str | None, Query(max_length=100, description="point or comma")]
SheetName = Annotated[str | None, Query(max_length=1_000, description="Of a workbook")]
_KEEP = "The first cells of rows that are designs, though they look like a total or a heading"


def _hints(encoding: Encoding = None, decimal: Decimal = None, sheet: SheetName = None) -> Hints:
    return Hints(encoding, decimal, sheet)


FileHints = Annotated[Hints, Depends(_hints)]


@router.post("/job", response_model=JobFile, openapi_extra=_UPLOAD)
async def read_job_file(request: Request, context: Shared, filename: Filename = "") -> Response:
    """A YAML or JSON job file as JSON. Nothing is stored, and a table that it names is not read."""
    return await _read(request, context, job_file, filename)


@router.post(
    "/systems", summary="Read a table of designs", response_model=SystemsFile, openapi_extra=_UPLOAD
)
async def read_systems_file(
    request: Request,
    context: Shared,
    hints: FileHints,
    keep: Annotated[list[str], Query(default_factory=list, max_length=1_000, description=_KEEP)],
    filename: Filename = "",
) -> Response:
    """A CSV or xlsx table, one row a design, as JSON. Nothing is stored."""
    return await _read(request, context, systems_file, filename, hints, keep)


@router.post("/results", response_model=ResultsFile, openapi_extra=_UPLOAD)
async def read_results_file(
    request: Request, context: Shared, hints: FileHints, filename: Filename = ""
) -> Response:
    """The columns and first rows of a table of results, before there is a job for it."""
    return await _read(request, context, results_file, filename, hints)


async def _read(
    request: Request, context: Context, as_json: Callable[..., bytes], *arguments: Any
) -> Response:
    async with context.bodies.uploaded(request) as (body, reader):
        return Response(await reader.run(as_json, body, *arguments), media_type="application/json")
