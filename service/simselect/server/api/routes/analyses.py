"""Jobs that are answered from an uploaded table of results."""

import asyncio
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from simselect.files.results.layout import Layout
from simselect.running.recorder import hashed_key, status_of
from simselect.server.api.context import IdempotencyKey, Shared, StoredJob, TokenHolder
from simselect.server.api.routes.exports import CsvResponse
from simselect.server.api.routes.files import FileHints
from simselect.server.service import Conflict, log_change
from simselect.server.uploads.analyses import analyse, preview
from simselect.server.uploads.form import Form
from simselect.sources.table.next_runs import NextRuns
from simselect_schemas import InvalidInput, Status
from simselect_schemas.files import ReadingPreview
from simselect_schemas.table import PerRun, TableSettings

router = APIRouter(prefix="/v1", tags=["jobs"])

_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "required": ["job", "results"],
    "properties": {
        "job": {**_FILE, "description": "In JSON or YAML. It may leave its designs to the table"},
        "results": {"type": "array", "items": _FILE, "description": "CSV, xlsx or Parquet files"},
    },
}
_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}


def _query(setting: str, **more: Any) -> Any:
    return Query(description=TableSettings.model_fields[setting].description, **more)


def _table(
    params: Annotated[list[str], _query("params", default_factory=list, max_length=1_000)],
    run: Annotated[list[str], _query("run", default_factory=list, max_length=1_000)],
    long: Annotated[list[str], _query("long", default_factory=list, max_length=2)],
    seed: Annotated[str | None, _query("seed")] = None,
    rows: Annotated[str | None, _query("rows")] = None,
    per_run: Annotated[PerRun | None, _query("per_run")] = None,
) -> dict[str, Any]:
    """The settings in the query. Each replaces that of its name in the job's `table`."""
    lists = {"params": params or None, "run": run or None, "long": long or None}
    return {**lists, "seed": seed, "rows": rows, "per_run": per_run}


Table = Annotated[dict[str, Any], Depends(_table)]


@router.post("/analyses", status_code=201, openapi_extra=_BODY)
async def analyse_table(
    request: Request,
    response: Response,
    context: Shared,
    holder: TokenHolder,
    table: Table,
    hints: FileHints,
    idempotency_key: IdempotencyKey = None,
) -> Status:
    """Answer a job from replications that were run elsewhere, and keep it among the jobs.

    It is stored whole before this answers, or not at all. The same key again returns the same job.
    """
    store = context.service.store
    key = hashed_key(idempotency_key, owner=holder.name) if idempotency_key else None
    async with context.bodies.uploaded(request) as (body, reader):
        form = Form(body, request.headers.get("content-type", ""), hints, table)
        if key and (earlier := await asyncio.to_thread(store.with_key, key)):
            row = earlier
            fingerprint = await reader.run(Form.fingerprint, form)
        else:
            job, updates = await reader.run(analyse, form)
            job = replace(job, idempotency_key=key, submitted_by=holder.name)
            row = await asyncio.to_thread(store.create, job, updates)
            fingerprint = job.fingerprint
            if row.id == job.id:
                log_change("submitted", row.id, holder)
    if row.fingerprint != fingerprint:
        raise InvalidInput.at("Idempotency-Key", "was already used for another job")
    response.headers["Location"] = f"/v1/jobs/{row.id}"
    return await asyncio.to_thread(status_of, row)


@router.post("/analyses/reading", openapi_extra=_BODY)
async def preview_reading(
    request: Request, context: Shared, table: Table, hints: FileHints
) -> ReadingPreview:
    """How the tables would be read, or why not. The job may be unfinished. Nothing is stored."""
    async with context.bodies.uploaded(request) as (body, reader):
        form = Form(body, request.headers.get("content-type", ""), hints, table)
        return await reader.run(preview, form)


@router.get("/jobs/{job_id}/next.csv", response_class=CsvResponse)
def get_next_runs(job: StoredJob, context: Shared) -> CsvResponse:
    """The runs that a job from a table still needs, with empty columns for the outputs."""
    definition, snapshot = context.service.jobs.load(job)
    if not snapshot.layout:
        raise Conflict("This job was not made from a table of results.")
    chunks = Layout.model_validate_json(snapshot.layout).csv(NextRuns(definition, snapshot))
    headers = {"Content-Disposition": f'attachment; filename="next-{job.id}.csv"'}
    return CsvResponse(chunks, headers=headers)
