"""What the user cannot choose: the conditions under which every design is run."""

import itertools
import json
import math
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from simselect_schemas import limits
from simselect_schemas.allowance import OBJECT, Cause, spend
from simselect_schemas.base import FieldMistake, Name, Number, Params, Submitted, json_value
from simselect_schemas.designs import axis_length, name_from
from simselect_schemas.ranges import with_ranges

_OWN_FIELDS = ("name", "weight")


class Scenario(Submitted):
    name: Name = Field(
        description="What the answer calls it. If it is left out, the scenario is named by its "
        "params"
    )
    params: Params = Field(
        description="The model gets them beside the design's. A record may also hold them itself"
    )
    weight: Number = Field(
        1, description="Its part in the mean of the objective. With 0, only its limits count"
    )


def _as_scenarios(given: Any) -> Any:
    """A mapping like `grid`, or records of params, as `Scenario`s are written."""
    if isinstance(given, dict):
        given = _combinations(given)
    if not isinstance(given, list | tuple):
        return given
    if len(given) > limits.MAX_SCENARIOS:
        raise ValueError(f"has {len(given):,} scenarios; the limit is {limits.MAX_SCENARIOS:,}")
    return [_written_out(one, position) for position, one in enumerate(given)]


def _combinations(axes: dict[Any, Any]) -> list[dict[str, Any]]:
    axes = with_ranges(axes, limits.MAX_SCENARIOS, "scenarios")
    size = math.prod(map(axis_length, axes.values()))
    if size > limits.MAX_SCENARIOS:
        raise ValueError(f"makes {size:,} scenarios; the limit is {limits.MAX_SCENARIOS:,}")
    values = [axis if isinstance(axis, list) else [axis] for axis in json_value(axes).values()]
    # Each value is written out in every scenario that has it, and any letter may start an object.
    letters = sum(
        size * len(key) + size // max(len(axis), 1) * len(json.dumps(axis))
        for key, axis in zip(axes, values, strict=True)
    )
    spend(Cause.DESIGNS, OBJECT * letters)
    return [{"params": dict(zip(axes, one, strict=True))} for one in itertools.product(*values)]


def _written_out(scenario: Any, position: int) -> Any:
    if not isinstance(scenario, dict):
        return scenario
    if "params" not in scenario:
        own = {key: scenario[key] for key in _OWN_FIELDS if key in scenario}
        params = {key: value for key, value in scenario.items() if key not in own}
        scenario = {**own, "params": params}
    name = scenario.get("name")
    if name is None and isinstance(scenario["params"], dict):
        name = name_from(json_value(scenario["params"])) or f"scenario {position + 1}"
    return {**scenario, "name": str(name) if type(name) is int else name}


def _checked(scenarios: list[Scenario]) -> list[Scenario]:
    names = [scenario.name for scenario in scenarios]
    params = [scenario.params for scenario in scenarios]
    spend(Cause.DESIGNS, len(params) * len(str(params)) // 10)  # each is compared with all before
    for position, scenario in enumerate(scenarios):
        if scenario.weight < 0:
            raise FieldMistake((position, "weight"), "must not be negative")
        if not scenario.params:
            raise FieldMistake((position,), "sets no param, so the model could not tell it apart")
        if names.index(scenario.name) < position:
            raise FieldMistake((position, "name"), f"{scenario.name!r} is given twice")
        if (first := params.index(scenario.params)) < position:
            raise FieldMistake((position,), f"has the same params as {names[first]!r}")
    if not any(scenario.weight for scenario in scenarios):
        raise ValueError("every weight is 0. At least one scenario must count")
    return scenarios


_AsWritten = list[Scenario | dict[str, Any]] | dict[str, Any]
Scenarios = Annotated[
    list[Scenario],
    Field(min_length=1),
    BeforeValidator(_as_scenarios, json_schema_input_type=_AsWritten),
    AfterValidator(_checked),
]
