"""What a job asks of its outputs: objectives, constraints, or a comparison."""

import json
import keyword
import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from simselect_schemas import limits
from simselect_schemas.base import (
    FieldMistake,
    Flag,
    Name,
    Number,
    Positive,
    Submitted,
    as_list,
    is_sequence,
    suggestion,
)


def _shape(value: Any) -> str:
    return "<list>" if is_sequence(value) else "<single>"


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("lists a threshold twice")
    return values


def _unit(value: Any) -> str:
    return "<share>" if isinstance(value, str) else "<number>"


def _percentage(text: str) -> str:
    if not re.fullmatch(_PERCENTAGE, text):
        raise ValueError("must be a number, or a share such as `2%` or `0.5%`")
    return text


_PERCENTAGE = r"^[0-9]{1,6}(\.[0-9]{1,12})? ?%$"
Tolerance = Annotated[
    Annotated[Positive, Tag("<number>")]
    | Annotated[
        str,
        Field(json_schema_extra={"pattern": _PERCENTAGE}),
        AfterValidator(_percentage),
        Tag("<share>"),
    ],
    Discriminator(_unit),
]
Thresholds = Annotated[
    Annotated[Number, Tag("<single>")]
    | Annotated[
        list[Number],
        Field(min_length=1, max_length=limits.MAX_THRESHOLDS),
        AfterValidator(_distinct),
        Tag("<list>"),
    ],
    Discriminator(_shape),
]
Preference = Annotated[
    Annotated[Literal["ranked", "equal", "total_violation"], Tag("<single>")]
    | Annotated[
        list[Annotated[list[Number], Field(max_length=limits.MAX_CONSTRAINTS)]],
        Field(min_length=1, max_length=limits.MAX_THRESHOLD_VECTORS),
        Tag("<list>"),
    ],
    Discriminator(_shape),
]


def formula_for(param: str) -> str:
    """How a job makes an output of a param, as it is written in YAML."""
    if param.isidentifier() and not keyword.iskeyword(param):
        return f"formulas: {{{param}: {param}}}"
    key = json.dumps(param, ensure_ascii=False)
    formula = json.dumps(f"`{param}`", ensure_ascii=False)
    return f"formulas: {{{key}: {formula}}}"


def param_as_output(param: str) -> str:
    return f"{param!r} is a param. To use it as an output, add to the job: {formula_for(param)}"


def read_by_a_formula(name: str, params: Iterable[str]) -> str:
    return f"A formula reads {name!r}, which is no param either. {suggestion(name, params)}"


def if_a_param(output: str) -> str:
    return f"If {output!r} is a param, add to the job: {formula_for(output)}"


class Measure(Submitted):
    """An output of the simulation, and what is known about it beforehand."""

    output: Name = Field(description="The name of one of the model's outputs, or of a formula")
    binary: Flag = Field(
        False,
        description="Says that the output is 0 or 1. The job fails if the model shows otherwise",
    )
    deterministic: Flag = Field(
        False,
        description="Says that the output follows from the params alone, so it needs no "
        "indifference or tolerance. The job fails if it varies by more than 1e-12 of its size",
    )


class Objective(Measure):
    goal: Literal["max", "min"] = Field(description="Whether more or less is better")
    indifference: Positive | None = Field(
        None,
        description="The smallest difference that matters (δ). An output that follows from the "
        "params needs none",
    )


class Compared(Measure):
    """An output of a comparison. It may be given by its name alone."""

    goal: Literal["max", "min"] | None = Field(
        None,
        description="Whether more or less is better. Without it, a difference is only `higher` "
        "or `lower`",
    )
    indifference: Tolerance | None = Field(
        None,
        description="The smallest difference that matters. A number, or a share such as `2%` of "
        "the baseline's mean, or with no baseline of the design's own",
    )

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.share == 0:
            raise FieldMistake(("indifference",), "must be more than 0%")
        return self

    @property
    def amount(self) -> float | None:
        return None if isinstance(self.indifference, str) else self.indifference

    @property
    def share(self) -> float | None:
        """A percentage, as a fraction."""
        return float(self.indifference[:-1]) / 100 if isinstance(self.indifference, str) else None


def _as_compared(given: Any) -> Any:
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple):
        return given
    return [{"output": one} if isinstance(one, str) else one for one in given]


def _each_once(outputs: list[Measure]) -> list[Measure]:
    names = [one.output for one in outputs]
    for position, name in enumerate(names):
        if name in names[:position]:
            raise FieldMistake((position, "output"), f"{name!r} is listed twice")
    return outputs


Comparison = Annotated[
    list[Compared],
    Field(min_length=1, max_length=limits.MAX_COMPARED),
    BeforeValidator(_as_compared, json_schema_input_type=list[Compared | Name]),
    AfterValidator(_each_once),
]
_MOST_OBJECTIVES = 4


def _two_to_four(objectives: Any) -> Any:
    if not is_sequence(objectives) or len(objectives) < 2:
        raise ValueError(
            "must be a list of two to four objectives. For a single one, write `objective`"
        )
    if len(objectives) > _MOST_OBJECTIVES:
        raise ValueError(
            f"lists {len(objectives):,}, and takes four at most. Give the others a limit under "
            "`constraints`, or join some in a formula"
        )
    return objectives


Objectives = Annotated[
    list[Objective],
    Field(min_length=2, max_length=_MOST_OBJECTIVES),
    BeforeValidator(_two_to_four),
    AfterValidator(_each_once),
]


class Zone(Submitted):
    """A constraint as a range: [Q−, Q+] for an upper limit, the other way round for a lower."""

    desirable: Number = Field(description="A mean that is this good clearly meets the limit")
    unacceptable: Number = Field(description="A mean that is this bad clearly breaks the limit")

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.desirable == self.unacceptable:
            raise FieldMistake(("unacceptable",), "must differ from `desirable`")
        return self


DECLARATIONS = ("improves_with", "worsens_with")
Names = Annotated[list[Name], Field(max_length=limits.MAX_DECLARED), BeforeValidator(as_list)]


class Constraint(Measure):
    at_most: Thresholds | None = Field(
        None,
        description="The highest mean that you accept. With a list of thresholds, the job takes "
        "the tightest that any design meets",
    )
    at_least: Thresholds | None = Field(
        None, description="In place of `at_most`: the lowest mean that you accept, or a list"
    )
    tolerance: Tolerance | None = Field(
        None,
        description="This close to the limit, either verdict may stand (ε). A number, or a "
        "share of the limit such as `2%`. An output that follows from the params needs none",
    )
    zone: Zone | None = Field(
        None, description="The two edges, in place of a limit and a tolerance"
    )
    improves_with: Names = Field(
        default_factory=list, description="The params of which more never makes this output worse"
    )
    worsens_with: Names = Field(
        default_factory=list, description="The params of which more never makes it better"
    )

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # The released clients refuse a field that they do not know.
        data = serialize(self)
        return {key: value for key, value in data.items() if value or key not in DECLARATIONS}

    @model_validator(mode="after")
    def _declares_each_param_once(self) -> Self:
        if both := set(self.improves_with) & set(self.worsens_with):
            raise FieldMistake(("worsens_with",), f"{min(both)!r} is also in `improves_with`")
        return self

    @property
    def signs(self) -> dict[str, int]:
        """By param: 1 where more never hurts, and −1 where it never helps."""
        signs = dict.fromkeys(self.improves_with, 1) | dict.fromkeys(self.worsens_with, -1)
        return dict(sorted(signs.items()))

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if sum(limit is not None for limit in (self.at_most, self.at_least, self.zone)) != 1:
            raise ValueError("give exactly one of `at_most`, `at_least` and `zone`")
        if self.zone and self.tolerance is not None:
            raise FieldMistake(("tolerance",), "a zone already sets the tolerance; remove one")
        if isinstance(self.tolerance, str) and len(self.thresholds) > 1:
            raise FieldMistake(("tolerance",), "must be a number when the thresholds are a list")
        if isinstance(self.tolerance, str) and not 0 < self.half_width < math.inf:
            raise FieldMistake(
                ("tolerance",),
                f"{self.tolerance} of {self.thresholds[0]:g} is {self.half_width:g}. "
                "Give a number in the output's own units",
            )
        return self

    @property
    def is_upper_limit(self) -> bool:
        if self.zone:
            return self.zone.desirable < self.zone.unacceptable
        return self.at_most is not None

    @property
    def thresholds(self) -> list[float]:
        """q, the tightest first, however the constraint was written."""
        if self.zone:
            return [self.zone.desirable / 2 + self.zone.unacceptable / 2]
        given = self.at_most if self.at_most is not None else self.at_least
        assert given is not None
        listed = given if isinstance(given, list) else [given]
        return sorted(listed, reverse=not self.is_upper_limit)

    @property
    def half_width(self) -> float:
        """ε, however the constraint was written; 0 if it has none."""
        if self.zone:
            return abs(self.zone.unacceptable / 2 - self.zone.desirable / 2)
        if isinstance(self.tolerance, str):
            return abs(self.thresholds[0]) * float(self.tolerance[:-1]) / 100
        return self.tolerance or 0.0
