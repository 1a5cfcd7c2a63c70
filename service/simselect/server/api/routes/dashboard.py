"""What a browser shows: the dashboard's files, and a job's charts and report.

The files hold no data, and call the public API like any client. A request only picks from the list
of the package's own. The policy lets the page load and call nothing but this origin, and makes the
browser refuse to turn any string into markup.
"""

import hashlib
from functools import cache
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from simselect.server.api.context import Shared, StoredJob, TokenHolder
from simselect.views import charts
from simselect_schemas.dashboard import Access, Chart, ChartName

router = APIRouter(tags=["dashboard"])

_FOLDER = Path(__file__).parents[3] / "dashboard"
# Not from `mimetypes`: some Windows registries call a script text/plain, which browsers refuse.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_DRAWING_POLICY = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}

Chosen = Annotated[str, Query(max_length=200, description="As the chart's `choices` offer")]


@cache
def _files() -> dict[str, Path]:
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path for path in paths}


def _serve(name: str, request: Request) -> Response:
    if not (path := _files().get(name)):
        raise HTTPException(404, "The dashboard has no such file.")
    body = path.read_bytes()
    tag = f'"{hashlib.blake2b(body, digest_size=12).hexdigest()}"'
    headers = {
        "ETag": tag,
        "Cache-Control": "no-cache",  # so that an upgrade never mixes old modules with new
        "Content-Security-Policy": _POLICY,
        "Referrer-Policy": "no-referrer",
    }
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=_MEDIA_TYPES[path.suffix])


@router.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
async def dashboard_page(request: Request) -> Response:
    return _serve("index.html", request)


@router.api_route("/dashboard/{name:path}", methods=["GET", "HEAD"], include_in_schema=False)
async def dashboard_file(name: str, request: Request) -> Response:
    return _serve(name, request)


@router.get("/v1/access")
async def get_access(holder: TokenHolder) -> Access:
    """What the caller's token allows, so that a front end offers only what will work."""
    return holder.access


@router.get("/v1/jobs/{job_id}/chart")
def get_chart(
    job: StoredJob,
    context: Shared,
    name: Annotated[ChartName | None, Query(description="By default the job's first")] = None,
    scenario: Chosen = "",
    view: Chosen = "",
    outputs: Chosen = "",
    params: Chosen = "",
    pair: Chosen = "",
    designs: Chosen = "",
    zoom: Annotated[str, Query(max_length=200, description="plot,left,right,bottom,top")] = "",
) -> Chart:
    """One of the job page's charts. A choice that it does not offer is ignored."""
    asked = {"view": view, "outputs": outputs, "params": params, "designs": designs, "zoom": zoom}
    asked |= {"scenario": scenario, "pair": pair}
    return charts.chart(context.service.jobs, job, name, asked)


@router.get("/v1/jobs/{job_id}/charts.html", response_class=HTMLResponse)
def get_charts(job: StoredJob, context: Shared) -> HTMLResponse:
    """The charts with their styles, as a piece of HTML for a notebook or another page."""
    return HTMLResponse(charts.fragment(context.service.jobs, job), headers=_DRAWING_POLICY)


@router.get("/v1/jobs/{job_id}/report.html", response_class=HTMLResponse)
def get_report(job: StoredJob, context: Shared) -> HTMLResponse:
    """The answer and its charts in one file, which has no scripts and loads nothing."""
    page = charts.report(context.service.jobs, job, context.service.status(job))
    saved = {"Content-Disposition": f'attachment; filename="report-{job.id}.html"'}
    return HTMLResponse(page, headers=_DRAWING_POLICY | saved)
