"""A job's status, which can show itself in plain words and list its designs."""

import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Any, Self

from pydantic import Field, PrivateAttr

from simselect_schemas.progress import StatusFields, SystemStatus
from simselect_schemas.records import records
from simselect_schemas.wording.summary import summarise

_IN_ASCII = {"≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "×": "x", "…": "..."}


def fit_for_output(text: str) -> str:
    """`text`, with the letters that standard output's code page lacks spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, spelling in _IN_ASCII.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _not_held(what: str) -> ValueError:
    return ValueError(
        f"This status holds no {what}, as it was read from JSON. Take it from `select`, "
        "`analyse` or a client's `status`."
    )


class Details:
    """Where a status finds what is too large to travel with it: in memory, or at a service."""

    def designs(self) -> Iterable[SystemStatus]:
        raise _not_held("designs")

    def intervals(self) -> Iterable[dict[str, Any]]:
        raise _not_held("intervals")

    def charts(self, status: "Status") -> str:
        """HTML for a notebook."""
        return ""

    def __eq__(self, other: object) -> bool:
        """Two statuses that say the same are equal, wherever they came from."""
        return isinstance(other, Details)

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Status(StatusFields):
    owner: str | None = Field(None, description="The named token that submitted it to a service")
    _details: Details = PrivateAttr(default_factory=Details)

    def with_details(self, details: Details) -> Self:
        self._details = details
        return self

    def summary(self) -> str:
        """The answer, or how far the job has come, in plain words that `print` can write."""
        return fit_for_output(summarise(self).text())

    def to_records(self) -> list[dict[str, Any]]:
        """A dict for each design, in the job's order.

        Its keys are `name`, each param, `selected`, `state`, `n` (the replications used), each
        output (its mean), `OUTPUT_se` (the standard error) and `reason` (why it left). What is
        unknown is None. A client's status asks the service, and so gives the designs as of now.
        """
        return records(self._details.designs(), self.result)

    def intervals(self) -> list[dict[str, Any]]:
        """A comparison's dict for each scenario, design and output, in that order.

        Its keys are `name`, each param, `scenario`, `output`, `n`, `mean`, `low`, `high`,
        `difference`, `difference_low`, `difference_high`, `verdict` and `rough`. They are
        provisional until the job has finished. Any other kind of job raises `ValueError`.
        """
        return list(self._details.intervals())

    def to_pandas(self) -> Any:
        """`to_records` as a DataFrame."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise ImportError(
                "`to_pandas` needs pandas: `pip install pandas`. `to_records` needs nothing."
            ) from None
        return pandas.DataFrame(self.to_records())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())

    def _repr_html_(self) -> str:
        return summarise(self).html(self._details.charts(self))
