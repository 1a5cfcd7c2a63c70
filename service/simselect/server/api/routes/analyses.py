"""Jobs that are answered from an uploaded table of results."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from simselect.files import job_from_bytes
from simselect.files.results.layout import Layout
from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.server.api.context import Shared, StoredJob
from simselect.server.api.routes.exports import CsvResponse
from simselect.server.api.routes.files import Decimal, Encoding, SheetName
from simselect.server.service import Conflict
from simselect.sources.table.matching.reading import uploaded_results
from simselect.sources.table.next_runs import next_runs
from simselect_schemas import InvalidInput, Status

router = APIRouter(prefix="/v1", tags=["jobs"])

_MOST_PARTS = 200
_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "required": ["job", "results"],
    "properties": {
        "job": {**_FILE, "description": "In JSON or YAML. It may leave its designs to the table"},
        "results": {"type": "array", "items": _FILE, "description": "CSV or xlsx files"},
    },
}
_BODY = {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}}
_PARAMS = "The columns that tell designs apart, if that is in doubt"


@router.post("/analyses", status_code=201, openapi_extra=_BODY)
async def analyse_table(
    request: Request,
    response: Response,
    context: Shared,
    params: Annotated[
        list[str], Query(default_factory=list, max_length=1_000, description=_PARAMS)
    ],
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
) -> Status:
    """Answer a job from replications that were run elsewhere, and keep it among the jobs."""

    def analyse(body: bytes) -> Status:
        parts = _parts(body, request.headers.get("content-type", ""))
        if len(parts["job"]) != 1:
            raise InvalidInput.at("job", "send one part of that name, with the job")
        if not parts["results"]:
            raise InvalidInput.at("results", "send a part of that name for each table")
        [(filename, job)], notes = parts["job"], list[str]()
        document = job_from_bytes(job, filename, note=lambda note: notes.append(f"{note}."))
        hints = Hints(encoding, decimal, sheet)
        results = uploaded_results(document, parts["results"], hints, params or None)
        results.notes[:0] = notes
        return analyse_results(results, context.service.store)

    async with context.bodies.raw(request) as body:
        status = await asyncio.to_thread(analyse, body)
    response.headers["Location"] = f"/v1/jobs/{status.id}"
    return status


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
