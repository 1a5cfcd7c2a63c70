"""Jobs that are answered from an uploaded table of results."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from simselect.files import job_from_bytes
from simselect.files.results.layout import Layout
from simselect.files.results.mends import Unsettled
from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.server.api.context import Shared, StoredJob
from simselect.server.api.routes.exports import CsvResponse
from simselect.server.api.routes.files import Decimal, Encoding, SheetName
from simselect.server.service import Conflict
from simselect.sources.table.matching.results import read_results, settings_of
from simselect.sources.table.matching.scenarios import columns_named, in_table
from simselect.sources.table.next_runs import next_runs
from simselect.sources.table.reading.description import describe
from simselect.sources.table.reading.opening import Opener, uploaded
from simselect.sources.table.reading.params import across_scenarios
from simselect.sources.table.reading.roles import Wanted, listing
from simselect.sources.table.reading.runs import read_runs, table_settings
from simselect_schemas import InvalidInput, Status
from simselect_schemas.files import ReadingPreview
from simselect_schemas.table import PerRun, TableReading, TableSettings

router = APIRouter(prefix="/v1", tags=["jobs"])

_MOST_PARTS = 200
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


def _hints(encoding: Encoding = None, decimal: Decimal = None, sheet: SheetName = None) -> Hints:
    return Hints(encoding, decimal, sheet)


Table = Annotated[dict[str, Any], Depends(_table)]
FileHints = Annotated[Hints, Depends(_hints)]


@router.post("/analyses", status_code=201, openapi_extra=_BODY)
async def analyse_table(
    request: Request, response: Response, context: Shared, table: Table, hints: FileHints
) -> Status:
    """Answer a job from replications that were run elsewhere, and keep it among the jobs."""

    def analyse(body: bytes) -> Status:
        document, opener, notes = _form(request, body, hints)
        results = read_results(document, opener, **table)
        results.notes[:0] = notes
        return analyse_results(results, context.service.store)

    async with context.bodies.raw(request) as body:
        status = await asyncio.to_thread(analyse, body)
    response.headers["Location"] = f"/v1/jobs/{status.id}"
    return status


@router.post("/analyses/reading", openapi_extra=_BODY)
async def preview_reading(
    request: Request, context: Shared, table: Table, hints: FileHints
) -> ReadingPreview:
    """How the tables would be read, or why not. The job may be unfinished. Nothing is stored."""

    def preview(body: bytes) -> ReadingPreview:
        document, opener, _ = _form(request, body, hints)
        try:
            return ReadingPreview(reading=_reading(document, opener, table))
        except Unsettled as error:
            return ReadingPreview(problem=f"{error.cause}.", mend=dict(error.mend))
        except InvalidInput as error:
            return ReadingPreview(problem=str(error))

    async with context.bodies.raw(request) as body:
        return await asyncio.to_thread(preview, body)


def _reading(job: dict[str, Any], opener: Opener, table: dict[str, Any]) -> TableReading | None:
    try:
        settings_of(job)
    except InvalidInput:
        return _reading_without_question(job, opener, table)
    return read_results(job, opener, **table).reading


def _reading_without_question(
    job: dict[str, Any], opener: Opener, table: dict[str, Any]
) -> TableReading:
    columns = columns_named(job.get("scenarios")) or []
    how = table_settings(job.get("table"), **table)
    runs = read_runs(opener, how, Wanted(more_params=columns))
    if not columns:
        return describe(runs)
    scenarios = len(in_table(runs))
    designs = int(across_scenarios(runs.table, runs.roles).max()) + 1
    if int(runs.designs.max()) + 1 < designs * scenarios:
        cause = f"not every design has rows in every scenario by {listing(runs.roles.claimed)}"
        raise runs.table.fault(None, f"{cause}. Add those runs, or leave some out with `rows`")
    return describe(runs, scenarios=scenarios)


def _form(request: Request, body: bytes, hints: Hints) -> tuple[dict[str, Any], Opener, list[str]]:
    """The job, the tables, and notes on the job's file."""
    parts = _parts(body, request.headers.get("content-type", ""))
    if len(parts["job"]) != 1:
        raise InvalidInput.at("job", "send one part of that name, with the job")
    if not parts["results"]:
        raise InvalidInput.at("results", "send a part of that name for each table")
    [(filename, job)] = parts["job"]
    notes: list[str] = []
    document = job_from_bytes(job, filename, note=lambda note: notes.append(f"{note}."))
    return document, uploaded(parts["results"], hints), notes


@router.get("/jobs/{job_id}/next.csv", response_class=CsvResponse)
def get_next_runs(job: StoredJob, context: Shared) -> CsvResponse:
    """The runs that a job from a table still needs, with empty columns for the outputs."""
    definition, snapshot = context.service.jobs.load(job)
    if not snapshot.layout:
        raise Conflict("This job was not made from a table of results.")
    chunks = Layout.model_validate_json(snapshot.layout).csv(next_runs(definition, snapshot))
    headers = {"Content-Disposition": f'attachment; filename="next-{job.id}.csv"'}
    return CsvResponse(chunks, headers=headers)


def _parts(body: bytes, content_type: str) -> dict[str, list[tuple[str, bytes]]]:
    """The name and the contents of each file. Unlike Starlette's form, it writes none to disk."""
    from python_multipart.multipart import MultipartParser, parse_options_header

    kind, options = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data" or not options.get(b"boundary"):
        raise HTTPException(415, "Send multipart/form-data, with the parts `job` and `results`.")
    found: list[tuple[bytearray, bytearray]] = []  # each part's headers, and its contents
    ended = []

    def begin() -> None:
        if len(found) == _MOST_PARTS:
            raise HTTPException(413, f"The form has over {_MOST_PARTS} parts.")
        found.append((bytearray(), bytearray()))

    try:
        parser = MultipartParser(
            options[b"boundary"],
            {
                "on_part_begin": begin,
                "on_header_begin": lambda: found[-1][0].extend(b"\n"),
                "on_header_field": lambda data, a, b: found[-1][0].extend(data[a:b].lower()),
                "on_header_value": lambda data, a, b: found[-1][0].extend(data[a:b]),
                "on_part_data": lambda data, a, b: found[-1][1].extend(data[a:b]),
                "on_end": lambda: ended.append(True),
            },
        )
        parser.write(body)
    except ValueError:
        ended.clear()
    if not ended:  # a table that is cut short would pass for a shorter one
        raise HTTPException(400, "The form is damaged, or did not arrive whole.")
    parts: dict[str, list[tuple[str, bytes]]] = {"job": [], "results": []}
    for headers, contents in found:
        disposition = bytes(headers).partition(b"\ncontent-disposition")[2].partition(b"\n")[0]
        given = parse_options_header(disposition[:4_000])[1]
        name = given.get(b"name", b"").decode(errors="replace")
        if name not in parts:
            raise InvalidInput.at("", "The form's parts must be called `job` and `results`.")
        parts[name].append(
            (given.get(b"filename", b"").decode(errors="replace") or name, bytes(contents))
        )
    return parts
