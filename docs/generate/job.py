"""job.md: every field of a job."""

from collections.abc import Iterator

from docs.generate.fields import Tables
from docs.generate.markdown import prose
from simselect.files import TableSource
from simselect_schemas import Job, Options

_INTRODUCTION = """
A job has the same fields as a YAML or JSON file, as a Python dict and as a request's body. A
misspelt field is an error. [job.schema.json](../../schemas/json/job.schema.json) is its JSON
Schema.

A *design* is one choice of params, and a *replication* is one run of the model for one design. Some
names use the papers' words for these, `systems` and `observations`.
"""
_DESIGNS = ("grid", "systems", "where", "scenarios", "baseline")
_QUESTION = (
    *("objective", "constraints", "objectives", "top", "compare", "replications", "simultaneous"),
    *("per_scenario", "formulas", "preference", "confidence", "budget"),
)
# It is worked out from the others, and nobody gives it.
_DERIVED = ("read_by_formulas",)
_SETTLED_LATER = {
    "Job.seed": "Drawn",
    "Job.common_random_numbers": "Usually `true`",
    "System.name": "From the params",
    "Scenario.name": "From the params",
}


def blocks() -> Iterator[str]:
    yield "# Job fields"
    yield prose(_INTRODUCTION)
    tables = Tables(links={Options: "procedures.md#options"}, defaults=_SETTLED_LATER)
    rest = [name for name in Job.model_fields if name not in _DESIGNS + _QUESTION + _DERIVED]
    groups = {"The designs": _DESIGNS, "The question": _QUESTION, "How it runs": rest}
    for title, fields in groups.items():
        yield f"## {title}"
        yield tables.of(Job, fields)
        yield from tables.inner()
    yield "## Designs from a table"
    yield "In a job file, `systems` may be the path of a table, or a mapping with these keys."
    yield tables.of(TableSource)
