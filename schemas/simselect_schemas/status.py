"""A job's status, which can show itself in plain words."""

from typing import Any

from simselect_schemas.progress import StatusFields
from simselect_schemas.wording.summary import summarise


class Status(StatusFields):
    def summary(self) -> str:
        """The answer, or how far the job has come, in plain words."""
        return summarise(self).text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())

    def _repr_html_(self) -> str:
        return summarise(self).html()
