"""A stored job's decisions, a page at a time."""

from collections.abc import Collection
from datetime import UTC, datetime

from simselect.answers.designs import name_of, narrator
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.narrator import Narrator
from simselect.store.records import EventRow, JobRow
from simselect.views.stored import StoredJobs
from simselect_schemas import Event, Page


def events_page(
    jobs: StoredJobs,
    row: JobRow,
    cursor: int | None,
    limit: int,
    systems: Collection[int] = (),
    descending: bool = False,
) -> Page[Event]:
    definition = jobs.definition(row.number)
    rows = jobs.store.events(row.number, cursor, limit + 1, systems, descending)
    words = narrator(definition)
    return Page(
        items=[_event(definition, words, event) for event in rows[:limit]],
        next=str(rows[limit - 1].id) if len(rows) > limit else None,
        total=None if systems else row.events,
    )


def _event(definition: Definition, words: Narrator, row: EventRow) -> Event:
    name, other = name_of(definition, row.system), name_of(definition, row.because_of)
    detail = None if row.detail == NOBODY else row.detail
    has_constraint = row.kind == "infeasible" and detail is not None
    return Event(
        id=row.id,
        time=datetime.fromtimestamp(row.time, UTC),
        kind=row.kind,
        system=name,
        index=None if row.system == NOBODY else row.system,
        because_of=other,
        output=definition.canonical.limits[row.detail].measure if has_constraint else None,
        count=row.observations,
        used=row.used,
        contenders=row.contenders,
        message=words.event(row.kind, name, other, detail, row.contenders),
    )
