"""The facts about what is sent: routes, their documents, the simulator protocol, procedures."""

from simselect_schemas import Info, SimulateReply, SimulateRequest
from tests.release.surface.homes import internal

_ABILITIES = ("constraints", "threshold_lists", "common_random_numbers")


def facts():
    return {**_routes(), **_protocol(), **_procedures()}


class _Documents:
    """`goal:string` is a field's type, `goal=max` one of its values, and `zone>X` its document.

    A document is listed as `in` where it is received, and as `out` where it is sent. Only the
    first can require a field of a program.
    """

    def __init__(self, schemas):
        self._schemas, self.found = schemas, {}

    def value(self, name, schema, way):
        if "$ref" in schema:
            title = schema["$ref"].rpartition("/")[2]
            schema = self._schemas[title]
            if "properties" in schema:
                return [f"{name}>{self.document(title, schema, way)}"]
        if "properties" in schema:  # a form, which has no title
            title = "+".join(schema["properties"])
            return [f"{name}>{self.document(title, schema, way)}"]
        if options := schema.get("anyOf") or schema.get("oneOf"):
            return [fact for option in options for fact in self.value(name, option, way)]
        if "enum" in schema or "const" in schema:
            return [f"{name}={value}" for value in schema.get("enum") or [schema["const"]]]
        for key, mark in (("items", "[]"), ("additionalProperties", "{}")):
            if isinstance(schema.get(key), dict):
                return self.value(name + mark, schema[key], way)
        kind = schema.get("type", "any")
        return [] if (kind, way) == ("null", "out") else [f"{name}:{kind}"]

    def document(self, title, schema, way):
        name = f"{way}:{title}"
        if name not in self.found:
            found = self.found[name] = []
            for field, inner in schema["properties"].items():
                found += self.value(field, inner, way)
            if way == "in":
                found += [f"!{field}" for field in schema.get("required", ())]
        return name


def _routes():
    openapi = internal("openapi_document")()
    documents, routes = _Documents(openapi["components"]["schemas"]), {}
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            found = routes[f"{method.upper()} {path}"] = []
            for parameter in operation.get("parameters", ()):
                name = f"{parameter['in']}.{parameter['name']}"
                found += documents.value(name, parameter["schema"], "in")
                found += [f"!{name}"] if parameter.get("required") else []
            body = operation.get("requestBody", {})
            found += _content(documents, "body", body, "in")
            found += ["!body"] if body.get("required") else []
            for code, response in operation["responses"].items():
                found += _content(documents, code, response, "out") or [code]
    return routes | documents.found


def _content(documents, name, message, way):
    found = []
    for media, content in message.get("content", {}).items():
        label = name if media.endswith("json") else f"{name}.{media}"
        found += documents.value(label, content.get("schema", {}), way)
    return found


def _protocol():
    found = {"simulator protocol": []}
    for role, model in {"info": Info, "request": SimulateRequest, "reply": SimulateReply}.items():
        schema = model.model_json_schema()
        documents = _Documents(schema.get("$defs", {}))
        name = documents.document(schema["title"], schema, "in")
        found["simulator protocol"].append(f"{role}>{name}")
        found |= documents.found
    return found


def _procedures():
    """Each name and alias, with the jobs and the options that it takes."""
    return {
        f"procedure {name}": [
            *(ability for ability in _ABILITIES if getattr(entry, ability)),
            *(f"options.{option}" for option in entry.options),
        ]
        for entry in internal("CATALOGUE")
        for name in (entry.name, *entry.aliases)
    }
