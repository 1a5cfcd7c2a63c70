"""Statuses as the released Python clients can read them.

They refuse a status whose result has an outcome or a claim that they do not know, and with it a
whole list. So such a result is hidden from them, and the status says why.
"""

from dataclasses import dataclass

from simselect_schemas import Status
from simselect_schemas.limits import MAX_PAGE

_OUTCOMES = ("selected", "none_feasible", "feasible_set")
_FIRST_CLAIMS = ("best_if_it_leads", "good_selection", "feasibility")
_SECOND_CLAIMS = (*_FIRST_CLAIMS, "within_gap")
_TOO_OLD = "This client is too old to read the job's result. Upgrade simselect."
_OR_NAME_IT = "A program of your own gets the result if it sends a User-Agent of its own."


@dataclass(frozen=True)
class Reader:
    """A client that can read every result."""

    def readable(self, status: Status) -> Status:
        return status


@dataclass(frozen=True)
class _Released(Reader):
    claims: tuple[str, ...]
    reason: str

    def readable(self, status: Status) -> Status:
        result = status.result
        if not result or (result.outcome in _OUTCOMES and result.guarantee.claim in self.claims):
            return status
        return status.model_copy(update={"result": None, "reason": self.reason})


def reader_of(user_agent: str, limit: int | None = None) -> Reader:
    """`limit` is the size of the page, if it asks for a list.

    The client of 0.1 has no name of its own, and gives itself away only by asking for the largest
    page. Otherwise it may be any program on httpx, which keeps all that 0.2 gave it.
    """
    if user_agent == "simselect-client/2":
        return _Released(_SECOND_CLAIMS, _TOO_OLD)
    if not user_agent.startswith("python-httpx/") or limit not in (None, MAX_PAGE):
        return Reader()
    return _Released(_FIRST_CLAIMS if limit else _SECOND_CLAIMS, f"{_TOO_OLD} {_OR_NAME_IT}")
