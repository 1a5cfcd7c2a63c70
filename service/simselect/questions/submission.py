"""A job as its user gave it, and when two submissions are the same job."""

import hashlib
from typing import Any

from simselect.jobs.definition import OPEN_FIELDS, Definition
from simselect.questions.catalogue import question_of
from simselect_schemas import JobSettings


def as_submitted(definition: Definition) -> dict[str, Any]:
    """The job as a document, with all that it left open still left out."""
    settings, left_open = definition.settings, definition.resolved.left_open
    job = settings.model_dump(mode="json", exclude_defaults=True, exclude={"read_by_formulas"})
    if left_open is not None:
        job |= {field: getattr(settings, field) for field in OPEN_FIELDS}
        job = {field: value for field, value in job.items() if field not in left_open}
    if "budget" not in question_of(settings).pausing_fields:
        job.setdefault("budget", {"observations": settings.budget.observations})
    return job | definition.roster.as_submitted()


def fingerprint(definition: Definition) -> str:
    """The same for two submissions that differ at most in fields that only pause them."""
    plain = plain_fingerprint(definition)
    spelt_out = [
        name
        for name in OPEN_FIELDS
        if name not in (definition.resolved.left_open or ())
        and getattr(definition.settings, name) == JobSettings.model_fields[name].default
    ]
    if not spelt_out or not definition.entry.prefers_common_seeds:
        return plain
    return hashlib.sha256(f"{plain} {spelt_out}".encode()).hexdigest()


def plain_fingerprint(definition: Definition) -> str:
    """It does not tell a field that is left out from one that is given its default."""
    settings = definition.settings
    left_out = {*(definition.resolved.left_open or ()), *question_of(settings).pausing_fields}
    text = settings.model_dump_json(exclude=left_out, exclude_defaults=True)
    return hashlib.sha256(text.encode() + definition.roster.to_bytes()).hexdigest()
