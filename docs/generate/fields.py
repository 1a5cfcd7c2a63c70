"""A pydantic model as tables: one of its fields, and one for each model inside it."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.generate.markdown import anchor, described, table, value, with_choices

Model = type[BaseModel]
_TYPE_WORDS = {
    str: "text",
    int: "integer",
    float: "number",
    bool: "true or false",
    list: "list",
    datetime: "time",
    NoneType: "null",
}


class Tables:
    """The tables of one page. A model has one table, to which every field that holds it links.

    `links` has the models whose table is elsewhere. `defaults` has words for a default that the
    model does not know, by "Model.field". A document that users only read has `types` in place
    of defaults.
    """

    def __init__(
        self,
        *,
        links: Mapping[Model, str] | None = None,
        defaults: Mapping[str, str] | None = None,
        types: bool = False,
    ) -> None:
        self._links = dict(links or {})
        self._defaults = defaults or {}
        self._types = types
        self._waiting: list[tuple[str, Model]] = []

    def of(self, model: Model, only: Collection[str] | None = None, path: str = "") -> str:
        rows = []
        for name in model.model_fields if only is None else only:
            field, place = model.model_fields[name], f"{model.__name__}.{name}"
            label = f"`{name}`"
            if inner := next(filter(_is_model, _parts(field.annotation)), None):
                label = f"[{label}]({self._link(inner, path + name)})"
            if self._types:
                middle = _type_in_words(field.annotation)
            else:
                middle = self._defaults.get(place, _default(field))
            rows.append([label, middle, meaning(field, place)])
        return table(["Field", "Type" if self._types else "Default", "Meaning"], rows)

    def inner(self) -> Iterator[str]:
        """The sections of the models that have been linked to since the last call."""
        while self._waiting:
            path, model = self._waiting.pop(0)
            yield f"### `{path}`"
            yield self.of(model, path=f"{path}.")

    def _link(self, model: Model, path: str) -> str:
        if model not in self._links:
            self._links[model] = anchor(path)
            self._waiting.append((path, model))
        return self._links[model]


def meaning(field: FieldInfo, place: str) -> str:
    literals = (part for part in _parts(field.annotation) if get_origin(part) is Literal)
    choices = [choice for literal in literals for choice in get_args(literal)]
    return with_choices(described(field.description, place), choices)


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and all the types in it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "Required"
    default = field.get_default(call_default_factory=True)
    return "" if isinstance(default, BaseModel) else value(default)


def _type_in_words(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_in_words(arguments[0])
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(map(_type_in_words, arguments)))
    return "text" if origin is Literal else _TYPE_WORDS.get(origin or annotation, "object")
