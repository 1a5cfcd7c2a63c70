"""A job's designs, intervals and replications as CSV."""

from itertools import chain
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from simselect.server.api.context import Shared, StoredJob
from simselect.views.exports import intervals_csv, observations_csv, systems_csv

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["progress"])

Mark = Annotated[
    Literal["point", "comma"], Query(description="`comma` writes 1,5 between semicolons")
]


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


@router.get("/systems.csv", summary="Export the designs", response_class=CsvResponse)
def get_systems(job: StoredJob, context: Shared, decimal: Mark = "point") -> CsvResponse:
    """Every design with its state, estimates and params."""
    headers = {"Content-Disposition": f'attachment; filename="systems-{job.id}.csv"'}
    return CsvResponse(systems_csv(context.service.jobs, job, decimal == "comma"), headers=headers)


@router.get("/intervals.csv", summary="Export the intervals", response_class=CsvResponse)
def get_intervals(job: StoredJob, context: Shared, decimal: Mark = "point") -> CsvResponse:
    """The records of `/intervals`. A job that is no comparison answers 409."""
    headers = {"Content-Disposition": f'attachment; filename="intervals-{job.id}.csv"'}
    chunks = intervals_csv(context.service.jobs, job, decimal == "comma")
    return CsvResponse(chunks, headers=headers)


@router.get("/observations.csv", summary="Export the replications", response_class=CsvResponse)
def get_observations(job: StoredJob, context: Shared, decimal: Mark = "point") -> CsvResponse:
    """Every stored replication with its seed. `used` marks those behind the reported means."""
    headers = {"Content-Disposition": f'attachment; filename="observations-{job.id}.csv"'}
    chunks = observations_csv(context.service.jobs, job, decimal == "comma")
    first = next(chunks)  # which finds any damage, while the answer can still say so
    return CsvResponse(chain([first], chunks), headers=headers)
