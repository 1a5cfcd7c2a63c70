"""Turning uploaded files into JSON. The body is the file itself; no path is ever opened."""

import asyncio
import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from simselect.files import job_from_bytes, systems_from_bytes
from simselect.files.results.saved import UPLOADED, Hints, read_table
from simselect.files.results.table import Table
from simselect.server.api.context import Shared
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.plans import grouped
from simselect_schemas import InvalidInput
from simselect_schemas.files import JobFile, ResultsColumn, ResultsFile, SystemsFile

router = APIRouter(prefix="/v1/files", tags=["files"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_UPLOAD = {"requestBody": {"required": True, "content": _BYTES}}
Filename = Annotated[str, Query(max_length=1_000, description="For messages, and for its ending")]
Encoding = Annotated[str | None, Query(max_length=100, description="Such as cp1252")]
Decimal = Annotated[str | None, Query(max_length=100, description="point or comma")]
SheetName = Annotated[str | None, Query(max_length=1_000, description="Of a workbook")]
_KEEP = "The first cells of rows that are designs, though they look like a total or a heading"
_FIRST_ROWS = 5


@router.post("/job", response_model=JobFile, openapi_extra=_UPLOAD)
async def read_job_file(request: Request, context: Shared, filename: Filename = "") -> Response:
    """A YAML or JSON job file as JSON. Nothing is stored, and a table that it names is not read."""

    def read(data: bytes) -> Response:
        notes: list[str] = []
        return _answer(job=job_from_bytes(data, filename, note=notes.append), notes=notes)

    async with context.bodies.raw(request) as body:
        return await asyncio.to_thread(read, body)


@router.post(
    "/systems", summary="Read a table of designs", response_model=SystemsFile, openapi_extra=_UPLOAD
)
async def read_systems_file(
    request: Request,
    context: Shared,
    keep: Annotated[list[str], Query(default_factory=list, max_length=1_000, description=_KEEP)],
    filename: Filename = "",
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
) -> Response:
    """A CSV or xlsx table, one row a design, as JSON. Nothing is stored."""

    def read(data: bytes) -> Response:
        notes: list[str] = []
        systems = systems_from_bytes(
            data,
            filename,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
            keep=keep,
            note=notes.append,
        )
        return _answer(systems=systems, notes=notes)

    async with context.bodies.raw(request) as body:
        return await asyncio.to_thread(read, body)


@router.post("/results", openapi_extra=_UPLOAD)
async def read_results_file(
    request: Request,
    context: Shared,
    filename: Filename = "",
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
) -> ResultsFile:
    """The columns and first rows of a table of results, before there is a job for it."""

    def read(data: bytes) -> ResultsFile:
        table = read_table(
            iter([(filename, data)]), None, Hints(encoding, decimal, sheet), UPLOADED
        )
        return ResultsFile(
            columns=[ResultsColumn(name=n, numeric=table.is_numeric(n)) for n in table.names],
            rows=_replications(table),
            first=list(
                map(
                    list,
                    zip(*(table.first_cells(n, _FIRST_ROWS) for n in table.names), strict=True),
                )
            ),
            notes=table.notes,
        )

    async with context.bodies.raw(request) as body:
        return await asyncio.to_thread(read, body)


def _replications(table: Table) -> int:
    """Its rows, unless a program is known to write several for a run."""
    preset = table.preset
    if not preset or not preset.per_run or not table.size:
        return table.size
    is_bare = cells.is_empty(table, preset.run)
    runs = [table.rounds(), cells.ids(table, preset.run), is_bare.cumsum() * is_bare]
    return int(grouped(table.size, runs).max()) + 1


def _answer(**fields: Any) -> Response:
    """Not through pydantic, which would silently write `.inf` as null, and so drop a limit."""
    try:
        return Response(json.dumps(fields, allow_nan=False), media_type="application/json")
    except ValueError:
        message = "The file holds an infinite number, or a NaN. Write a finite number instead."
        raise InvalidInput.at("", message) from None
