"""status.md: what is reported of a job, of a design and of an interval."""

from collections.abc import Iterator

from docs.generate.docstrings import Docstring
from docs.generate.fields import Model, Tables
from docs.generate.markdown import prose, table
from simselect_schemas import Budget, Status, SystemStatus
from simselect_schemas.progress import Interval, Result

_INTRODUCTION = """
Every way of running a job gives the same status. People read its summary, and programs read these
fields. [status.schema.json](../../schemas/json/status.schema.json) is its JSON Schema. A figure
that is unknown is null, and never `NaN`.
"""
_LINKS: dict[Model, str] = {
    Result: "#the-result",
    Interval: "#an-intervals-record",
    Budget: "job.md#budget",
}


def blocks() -> Iterator[str]:
    tables = Tables(links=_LINKS, types=True)
    yield "# Status and result"
    yield prose(_INTRODUCTION)
    yield "## The status"
    yield tables.of(Status)
    yield from tables.inner()
    yield "## The result"
    yield tables.of(Result)
    yield from tables.inner()

    records = Docstring(Status.to_records)
    yield "## A design's record"
    yield "In Python, `status.to_records()` gives these."
    yield prose(records.text)
    yield table(["Key", "Holds"], [[f"`{key}`", text] for key, text in records.keys.items()])
    yield "The route `/systems` and a client's `systems` give each design in this form."
    yield tables.of(SystemStatus)
    yield from tables.inner()

    yield "## An interval's record"
    yield "`status.intervals()` in Python and the route `/intervals` give these."
    yield prose(Docstring(Status.intervals).text)
    yield tables.of(Interval)
