"""Reads a fact from a message, where its sender gave no field for it.

Releases 0.1 and 0.2 sent messages alone. So do other people's simulators, and a model may quote
another program in its own. Nothing else in the service decides on a message's words.
"""

import re

from simselect_schemas import Status
from simselect_schemas.simulator import FailureKind

_NO_OUTPUT = re.compile(r"(?:no|lacks the) output (['\"])(.+?)\1")
_NOT_A_NUMBER = re.compile(r"\b(nan|inf|null|None)\b.*finite number|missing or None")
_ABOUT_A_FILE = re.compile(r"(FileNotFound|FileExists|Permission|JSONDecode|EOF|EmptyData)Error")


def kind_in(message: str) -> FailureKind:
    if _NOT_A_NUMBER.search(message):
        return "not_a_number"
    if _ABOUT_A_FILE.search(message):
        return "file"
    return "missing_output" if missing_output_in(message) else "other"


def missing_output_in(message: str) -> str | None:
    found = _NO_OUTPUT.search(message)
    return found[2] if found else None


def is_stopped_by_budget(status: Status) -> bool:
    """Also for a job that an earlier release paused, or serves."""
    if status.stopped_by:
        return status.stopped_by == "budget"
    return (status.reason or "").startswith("The budget of ")
