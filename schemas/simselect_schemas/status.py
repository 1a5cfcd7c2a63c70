"""A job's status, which can show itself in plain words."""

import sys
from typing import Any

from simselect_schemas.progress import StatusFields
from simselect_schemas.wording.summary import summarise

_IN_ASCII = {"≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "×": "x", "…": "..."}


def fit_for_output(text: str) -> str:
    """`text`, with the letters that standard output's code page lacks spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, spelling in _IN_ASCII.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Status(StatusFields):
    def summary(self) -> str:
        """The answer, or how far the job has come, in plain words that `print` can write."""
        return fit_for_output(summarise(self).text())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())

    def _repr_html_(self) -> str:
        return summarise(self).html()
