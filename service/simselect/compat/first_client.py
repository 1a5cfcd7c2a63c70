"""The list of jobs, as the Python client of simselect 0.1 can read it."""

from simselect_schemas import Status
from simselect_schemas.limits import MAX_PAGE

_KNOWN_CLAIMS = ("best_if_it_leads", "good_selection", "feasibility")
_TOO_OLD = "This client is too old to read the job's result. Upgrade simselect."


def is_first_client(user_agent: str, limit: int) -> bool:
    """It has no name of its own, and asks for the largest page."""
    return user_agent.startswith("python-httpx/") and limit == MAX_PAGE


def hide_later_result(status: Status) -> None:
    """For one result with a claim that it does not know, it would refuse the whole list."""
    if status.result and status.result.guarantee.claim not in _KNOWN_CLAIMS:
        status.result = None
        status.reason = _TOO_OLD
