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
    """A job's state, and its answer once it has one."""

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

        With `compare` or `per_scenario`, there is one for each design in each scenario. If a name
        is taken, a param gets the prefix `param_`, and an output `output_`. A client's status asks
        the service, and so gives the designs as of now.

        Keys:
            name: The design's name.
            PARAM: Each of its params.
            selected: Whether it won, is listed, or is its scenario's choice.
            state: One of the states in `counts`.
            n: The replications used. Clear losers get few, so their means are rough.
            OUTPUT: Each output's mean, or `None` if the design was not simulated.
            OUTPUT_se: That mean's standard error.
            reason: Why it left.
        """
        return records(self._details.designs(), self.result)

    def intervals(self) -> list[dict[str, Any]]:
        """A comparison's dict for each scenario, design and output, in that order.

        Each has the fields of an `Interval`, and the design's params. A param whose name is taken
        gets the prefix `param_`. They are provisional until the job has finished. Any other kind of
        job raises `ValueError`.
        """
        return list(self._details.intervals())

    def to_pandas(self) -> Any:
        """`to_records` as a DataFrame. It raises `ImportError` without pandas."""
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
