"""What every submitted document has in common: strict numbers, names, and no unknown fields."""

import difflib
import math
from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    model_validator,
)

from simselect_schemas.limits import MAX_NAME_LENGTH, MAX_NESTING

_MOST_CHOICES = 50
_MOST_COMPARED = 10_000
IN_PLACE_OF_INFINITY = (
    'For no limit, use a large number, or the text "inf" and `float()` in the model'
)


class FieldMistake(ValueError):
    """Raised by a validator that checks a whole model but blames one field inside it."""

    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them."""
    by_lower_case = {choice.lower(): choice for choice in islice(known, _MOST_COMPARED)}
    nearest = difflib.get_close_matches(word[:MAX_NAME_LENGTH].lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    choices = list(by_lower_case.values())
    shown = choices[:_MOST_CHOICES] + ["…"] * (len(choices) > _MOST_CHOICES)
    return f"Choose from: {', '.join(shown)}."


def _plain(value: Any) -> Any:
    """numpy scalars and arrays, tuples and ranges, as the Python values that JSON knows."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _whole(value: Any) -> Any:
    value = _plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in text):
        raise ValueError("must not hold line breaks or other control characters")
    return text


def json_value(value: Any, depth: int = 0) -> Any:
    """`value` as strict JSON data, or a ValueError that says why it is none."""
    if depth > MAX_NESTING:
        raise ValueError(f"is nested more than {MAX_NESTING} levels deep")
    value = _plain(value)
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise ValueError("has a key that is not text; put it in quotes")
        return {json_value(key): json_value(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [json_value(item, depth + 1) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"holds {value}, which JSON cannot carry. {IN_PLACE_OF_INFINITY}")
    if isinstance(value, str) and value.encode(errors="replace").decode() != value:
        raise ValueError("holds text that is not valid Unicode")
    if value is None or isinstance(value, str | int | float):
        return value
    raise ValueError(f"holds a {type(value).__name__}; use numbers, text, lists and objects")


Number = Annotated[float, Strict(), Field(allow_inf_nan=False), BeforeValidator(_plain)]
Positive = Annotated[float, Strict(), Field(gt=0, allow_inf_nan=False), BeforeValidator(_plain)]
Flag = Annotated[bool, Strict()]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_printable)]
Params = Annotated[dict[str, Any], BeforeValidator(json_value)]
# Put this last in an integer's annotation: 1e6 is then as good as 1000000, but true and "3" fail.
WholeNumber = BeforeValidator(_whole)


class Reported(BaseModel):
    """A part of a status. One that an earlier release pickled gets the newer fields' defaults."""

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        for name, field in self.__pydantic_fields__.items():
            if name not in self.__dict__ and not field.is_required():
                self.__dict__[name] = field.get_default(call_default_factory=True)


class Submitted(BaseModel):
    """A document that a user writes. A misspelt field is an error, never silently ignored."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.__pydantic_fields__
            for key in data:
                if key not in known:
                    word = ascii(key)[1:-1] if isinstance(key, str) else str(key)
                    raise FieldMistake(
                        (word[:MAX_NAME_LENGTH],), f"unknown field. {suggestion(word, known)}"
                    )
        return data


def as_list(names: Any) -> Any:
    """One name may stand for a list of one."""
    if isinstance(names, str):
        return [names]
    return list(names) if is_sequence(names) else names
