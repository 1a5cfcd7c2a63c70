"""The roles that may call each route. A route that is not listed here is for `admin` alone.

Whether a job or a simulator is the caller's own is checked where it is looked up.
"""

from starlette.routing import compile_path

from simselect_schemas.dashboard import Role

_READS = (
    "GET /metrics",
    "GET /v1/procedures",
    "GET /v1/outputs",
    "GET /v1/jobs",
    "GET /v1/jobs/{id}",
    *(
        f"GET /v1/jobs/{{id}}/{part}"
        for part in (
            *("job", "summary", "overview", "systems", "intervals", "events", "timeline", "stream"),
            *("systems.csv", "intervals.csv", "observations.csv", "next.csv"),
            *("chart", "charts.html", "report.html"),
        )
    ),
)
_SUBMITS = (
    "POST /v1/jobs",
    "POST /v1/jobs/validate",
    "POST /v1/analyses",
    "POST /v1/analyses/reading",
    "POST /v1/files/job",
    "POST /v1/files/systems",
    "POST /v1/files/results",
)
_STEERS = (
    "POST /v1/jobs/{id}/pause",
    "POST /v1/jobs/{id}/resume",
    "POST /v1/jobs/{id}/cancel",
    "DELETE /v1/jobs/{id}",
)
_REGISTERS = ("POST /v1/simulators", "DELETE /v1/simulators/{id}")
# A simulator looks in the list to see that it is still registered.
_EVERYONE = ("GET /v1/access", "GET /v1/simulators")

_ROLES: dict[Role, tuple[str, tuple[str, ...]]] = {
    "user": ("read, submit jobs and steer its own", (*_READS, *_SUBMITS, *_STEERS)),
    "reader": ("read", _READS),
    "simulator": ("register simulators, and remove its own", _REGISTERS),
}
_PATTERNS = {
    role: [compile_path(f"/{route}")[0] for route in (*routes, *_EVERYONE)]
    for role, (_, routes) in _ROLES.items()
}


def refusal(role: Role, method: str, path: str) -> str | None:
    """Why the role may not make this request, or None."""
    request = f"/{method} {path.removesuffix('/')}"
    if role == "admin" or any(pattern.fullmatch(request) for pattern in _PATTERNS[role]):
        return None
    return f"This token may only {_ROLES[role][0]}."
