"""routes.md: the routes of the OpenAPI document, who may call each, and the errors."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, get_args

from docs.generate.fields import Tables
from docs.generate.markdown import described, names, prose, table, value, with_choices
from simselect.server.api import gate, permissions, problems
from simselect.server.api.app import openapi_document
from simselect_schemas import Budget, Registration, Resume
from simselect_schemas.dashboard import Role
from simselect_schemas.limits import MAX_PAGE

_INTRODUCTION = """
A running service shows every request and answer in full at `/docs`, with no internet.
[openapi.json](../../schemas/json/openapi.json) is the same document. In the names of routes and
fields, `system` means a design, and `observations` means replications.

A service with tokens needs one as `Authorization: Bearer`. An `admin` may call every route. A
`user` steers only its own jobs, and a `simulator` removes only its own simulators.
"""
_PAGES = f"""
A long list comes in pages of the form `{{"items": [...], "next": ...}}`. Pass `next` as `cursor` to
get the following page, until it is null. `limit` is 100 by default, and {MAX_PAGE:,} at most.

Every answer is strict JSON, so an unknown figure is null and never `NaN`.
"""
_ERRORS = """
An error is an RFC 9457 problem document. Its `detail` says what is wrong. Its `errors` name each
field at fault, such as `constraints[0].tolerance`, and say how to mend it.
"""
_TITLES = {
    "jobs": "Starting and steering a job",
    "progress": "Following a job, and its data",
    "dashboard": "Charts, reports and access",
    "files": "Reading files",
    "simulators": "Simulators",
    "procedures": "The service",
    "operations": "The service",
}
_BODIES = {
    "Job": "[a job](job.md)",
    "Resume": "[what may change](#resuming-a-job)",
    "Registration": "[a registration](#registering-a-simulator)",
    "application/octet-stream": "the file",
    "multipart/form-data": "a form with the job and its tables",
}


def blocks() -> Iterator[str]:
    yield "# REST routes"
    yield prose(_INTRODUCTION)
    sections: dict[str, list[str]] = defaultdict(list)
    for path, methods in openapi_document()["paths"].items():
        for method, operation in methods.items():
            sections[_TITLES[operation["tags"][0]]] += _route(method.upper(), path, operation)
    for title in dict.fromkeys(_TITLES.values()):
        yield f"## {title}"
        yield from sections[title]
    tables = Tables(links={Budget: "job.md#budget"})
    for title, body in (("Resuming a job", Resume), ("Registering a simulator", Registration)):
        yield f"## {title}"
        yield tables.of(body)
        yield from tables.inner()
    yield "## Pages"
    yield prose(_PAGES)
    yield "## Errors"
    yield prose(_ERRORS)
    rows = [[str(code), described(text, str(code))] for code, text in problems.MEANINGS.items()]
    yield table(["Status", "Meaning"], rows)


def _route(method: str, path: str, operation: dict[str, Any]) -> Iterator[str]:
    route = f"{method} {path}"
    yield f"### `{route}`"
    yield prose(described(operation.get("description"), route))
    facts = [f"**Roles:** {_roles(method, path)}."]
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        model = content["schema"].get("$ref", "").rpartition("/")[2]
        facts.append(f"**Body:** {_BODIES[model or media]}.")
    given = {one["name"]: one for one in operation.get("parameters", []) if one["in"] != "path"}
    if given.pop("cursor", None):
        most = given.pop("limit")["schema"]["maximum"]
        facts.append("It comes in [pages](#pages)" + ("." if most == MAX_PAGE else f" of {most}."))
    yield " ".join(facts)
    rows = [_parameter(parameter, route) for parameter in given.values()]
    yield table(["Parameter", "Default", "Meaning"], rows)


def _roles(method: str, path: str) -> str:
    if path in gate.OPEN_PATHS:
        return "anyone, with no token"
    return names(role for role in get_args(Role) if not permissions.refusal(role, method, path))


def _parameter(parameter: dict[str, Any], route: str) -> list[str]:
    name, schema = parameter["name"], parameter["schema"]
    label = f"Header `{name.title()}`" if parameter["in"] == "header" else f"`{name}`"
    default = "Required" if parameter["required"] else value(schema.get("default"))
    forms = [schema, schema.get("items", {}), *schema.get("anyOf", [])]
    choices = [choice for form in forms for choice in form.get("enum", [])]
    meaning = described(parameter.get("description"), f"{name} of {route}")
    return [label, default, with_choices(meaning, choices)]
