"""Errors that name the field at fault, as exceptions and as RFC 9457 problem documents."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import BaseModel, Field

from simselect_schemas.base import FieldMistake

_MOST_ERRORS = 20


class FieldError(BaseModel):
    field: str = Field(description="A path such as `constraints[0].tolerance`; empty for the whole")
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class ProblemDocument(BaseModel):
    """The body of every error answer (`application/problem+json`)."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


class InvalidInput(ValueError):
    """A job, a file or a request that cannot be used as it stands. It is a `ValueError`.

    Attributes:
        errors: Each has the `field` at fault, and a `message` that says how to mend it.

    Example:
        try:
            simselect.select({**job, "confidence": 95}, shop)
        except simselect.InvalidInput as error:
            print(error.errors[0].field)  # confidence
    """

    def __init__(self, errors: list[FieldError]) -> None:
        super().__init__("\n".join(map(str, errors)))
        self.errors = errors

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errors,)

    @classmethod
    def at(cls, field: str, message: str) -> Self:
        return cls([FieldError(field=field, message=message)])

    @classmethod
    def from_pydantic(cls, details: Iterable[Mapping[str, Any]]) -> Self:
        """Translate the result of `ValidationError.errors()`."""
        errors: list[FieldError] = []
        for detail in details:
            path, message = tuple(detail["loc"]), detail["msg"]
            cause = detail.get("ctx", {}).get("error")
            if isinstance(cause, ValueError):
                message = str(cause)
            if isinstance(cause, FieldMistake):
                path += cause.path
            errors.append(FieldError(field=field_path(path), message=message))
            if len(errors) == _MOST_ERRORS:
                break
        return cls(errors)


def field_path(path: Iterable[str | int]) -> str:
    """("constraints", 0, "tolerance") as `constraints[0].tolerance`."""
    steps = (
        f"[{step}]" if isinstance(step, int) else f".{step}"
        for step in path
        if not str(step).startswith("<")  # the tag of a union's branch
    )
    return "".join(steps).removeprefix(".").encode(errors="replace").decode()
