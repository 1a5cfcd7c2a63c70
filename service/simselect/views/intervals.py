"""A stored comparison's intervals, as flat records."""

from typing import Any

from simselect.questions.base import IntervalRecords
from simselect.questions.catalogue import question_of
from simselect.store.records import JobRow
from simselect.views.stored import StoredJobs
from simselect_schemas import Page


def intervals_of(jobs: StoredJobs, row: JobRow) -> IntervalRecords:
    """Raises `NoIntervals` for any other kind of job."""
    definition, snapshot = jobs.load(row)
    return question_of(definition.settings).intervals(definition, snapshot)


def intervals_page(jobs: StoredJobs, row: JobRow, offset: int, limit: int) -> Page[dict[str, Any]]:
    found, stop = intervals_of(jobs, row), offset + limit
    return Page(
        items=list(found.records(offset, stop)),
        next=str(stop) if stop < len(found) else None,
        total=len(found),
    )
