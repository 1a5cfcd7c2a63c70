"""The ways in which a job gives its designs: a list, records, a DataFrame or a grid."""

import difflib
import json
import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
)

from simselect_schemas import limits
from simselect_schemas.allowance import OBJECT, Cause, spend
from simselect_schemas.base import (
    Name,
    Params,
    Submitted,
    is_sequence,
    json_value,
)
from simselect_schemas.ranges import Range, with_ranges

_OWN_FIELDS = ("name", "simulator")


class System(Submitted):
    """One candidate design."""

    name: Name = Field(
        description="What the answer calls it. If it is left out, the design is named by its params"
    )
    params: Params = Field(
        default_factory=dict,
        description="What the model gets. JSON has no infinity, so for an unlimited param use a "
        "large number, or the text `inf` and `float()` in the model",
    )
    simulator: Name | None = Field(
        None, description="This design's own model, in place of the job's"
    )

    @field_validator("name", mode="before")
    @classmethod
    def _number_as_name(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name


def _is_record(system: Any) -> bool:
    """Whether it holds its params itself, and not under `params` or a misspelling of that."""
    if not isinstance(system, dict) or "params" in system:
        return False
    nested = [str(key).lower() for key, value in system.items() if isinstance(value, dict)]
    return not difflib.get_close_matches("params", nested, cutoff=0.7)


def as_systems(given: Any) -> Any:
    """Records of params, and a DataFrame's rows, as `System`s are written."""
    if isinstance(given, str):
        raise ValueError(
            "must be a list. Only a job file that the command line or `select` reads may "
            "name a table; the service opens no paths"
        )
    is_frame = hasattr(given, "columns") and hasattr(given, "to_dict")
    if not is_frame and not isinstance(given, list | tuple):
        return given
    if len(given) > limits.MAX_SYSTEMS:
        raise ValueError(f"has {len(given):,} designs; the limit is {limits.MAX_SYSTEMS:,}")
    return [_named(one, at) for at, one in enumerate(_records(given) if is_frame else given)]


def _records(frame: Any) -> list[Any]:
    """A named index holds params. One of plain text holds the designs' names."""
    if not frame.columns.is_unique:
        raise ValueError("has two columns of one name; rename one")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    elif "name" not in frame.columns and all(isinstance(label, str) for label in frame.index):
        frame = frame.assign(name=frame.index)
    return frame.to_dict("records")


def _named(system: Any, position: int) -> Any:
    if _is_record(system):
        own = {key: system[key] for key in _OWN_FIELDS if key in system}
        system = {**own, "params": {key: value for key, value in system.items() if key not in own}}
    if not isinstance(system, dict) or "name" in system:
        return system
    try:
        shown = {key: system[key] for key in _OWN_FIELDS if key in system} | system["params"]
        name = name_from(json_value(shown))
    except (KeyError, TypeError, ValueError):  # the check of `params` names the cause
        name = None
    return {**system, "name": name or f"design {position + 1}"}


def name_from(params: Mapping[str, Any]) -> str | None:
    """The name of a design that was given none, as in a grid, unless it would not do as a name."""
    name = ", ".join(f"{key}={value_label(value)}" for key, value in params.items())
    return name if 0 < len(name) <= limits.MAX_NAME_LENGTH else None


def axis_length(axis: Any) -> int:
    """At least 1: an empty axis is refused later, and must not hide a huge one until then."""
    if isinstance(axis, Range):
        return axis.count
    if isinstance(axis, range):  # its `len` may overflow
        return max(-((axis.start - axis.stop) // axis.step), 1)
    return max(len(axis), 1) if is_sequence(axis) else 1


def _small_grid(grid: Any, job: ValidationInfo) -> Any:
    """Refuse a huge grid from the lengths of its axes, before anything is expanded."""
    if not isinstance(grid, dict):
        return grid
    if len(grid) > limits.MAX_PARAMS:
        raise ValueError(f"has {len(grid):,} params; the limit is {limits.MAX_PARAMS:,}")
    grid = with_ranges(grid, limits.MAX_SYSTEMS, "designs")
    size = math.prod(map(axis_length, grid.values()))
    may_be_narrowed = job.data.get("where", "has an error of its own")
    if size > (limits.MAX_COMBINATIONS if may_be_narrowed else limits.MAX_SYSTEMS):
        shown = f"{size:,}" if size < 10**30 else "more than 10^30"
        raise ValueError(
            f"makes {shown} designs; the limit is {limits.MAX_SYSTEMS:,}, or "
            f"{limits.MAX_COMBINATIONS:,} of which `where` keeps that many. Use fewer values"
        )
    lengths = list(map(axis_length, grid.values()))
    if max(lengths, default=0) > limits.MAX_SYSTEMS:
        raise ValueError(f"has a param with more than {limits.MAX_SYSTEMS:,} values, the limit")
    spend(Cause.DESIGNS, OBJECT * sum(lengths))
    # A lone value is a fixed param. An object is more likely a mistaken way to write a range.
    axes = json_value(grid).items()
    return {key: axis if isinstance(axis, list | dict | None) else [axis] for key, axis in axes}


def value_label(value: Any) -> str:
    """A param's value as it appears in the name of a grid's design."""
    plain = isinstance(value, str) and value.isprintable()
    return value if plain else json.dumps(value)


_Axis = Annotated[list[Any], Field(min_length=1)]
_AsWritten = Annotated[dict[Name, _Axis | str | float | bool], Field(min_length=1)]
Grid = Annotated[
    dict[Name, _Axis],
    Field(min_length=1),
    BeforeValidator(_small_grid, json_schema_input_type=_AsWritten),
]
