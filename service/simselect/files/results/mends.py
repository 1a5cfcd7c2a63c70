"""Refusals that a `table` setting mends, and that setting as a user would type it."""

import json
import re
from collections.abc import Mapping
from typing import Any

from simselect.files.faults import InvalidFile

Mend = Mapping[str, str | list[str]]  # some of a job's `table`

_WORD = re.compile(r"[A-Za-z_][\w,.-]*", re.ASCII)
# Between double quotes, these mean the same to cmd, PowerShell and a Unix shell.
_QUOTABLE = re.compile(r"(?!-)(?:[\w ,.:;/?#*+<>='()\[\]-]|!=)+")


class Unsettled(InvalidFile):
    """The table can be read once the settings in `mend` are given."""

    cause: str
    mend: Mend

    @classmethod
    def of(cls, cause: str, mend: Mend) -> "Unsettled":
        error = cls.at("", f"{cause}. {to_type(mend)}")
        error.cause = cause
        error.mend = mend
        return error

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (self.cause, self.mend)


def to_type(mend: Mend) -> str:
    """Flags are left out if a shell would take any of their text for more than text."""
    fields = ", ".join(
        f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in mend.items()
    )
    in_job = f"table: {{{fields}}}"
    flags = [_flag(key, value) for key, value in mend.items()]
    if not all(flags):
        return f"In the job, give {in_job}"
    return f"Give `{' '.join(flags)}`, or in the job {in_job}"


def _flag(key: str, value: str | list[str]) -> str:
    if isinstance(value, list):
        if any("," in name for name in value):
            return ""
        value = ",".join(value)
    flag = f"--{key.replace('_', '-')}"
    if _WORD.fullmatch(value):
        return f"{flag} {value}"
    return f'{flag} "{value}"' if _QUOTABLE.fullmatch(value) else ""
