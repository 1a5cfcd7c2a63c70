"""The job: the same model is a JSON body, a YAML or JSON file, and a Python dict."""

import json
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    field_validator,
    model_validator,
)

from simselect_schemas import limits
from simselect_schemas.base import (
    FieldMistake,
    Flag,
    Name,
    Number,
    Params,
    Positive,
    Submitted,
    WholeNumber,
    json_value,
)
from simselect_schemas.errors import InvalidInput
from simselect_schemas.options import Options


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _shape(value: Any) -> str:
    return "<list>" if _is_sequence(value) else "<single>"


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("lists a threshold twice")
    return values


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


class System(Submitted):
    """One candidate design."""

    name: Name
    params: Params = Field(default_factory=dict)
    simulator: Name | None = Field(None, description="In place of the job's simulator")

    @field_validator("name", mode="before")
    @classmethod
    def _number_as_name(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name


class Measure(Submitted):
    """An output of the simulation, and what is known about it beforehand."""

    output: Name
    binary: Flag = Field(False, description="The output is 0 or 1")
    deterministic: Flag = Field(False, description="The output depends on the params alone")


class Objective(Measure):
    goal: Literal["max", "min"]
    indifference: Positive = Field(description="δ: the smallest difference that matters")


class Zone(Submitted):
    """A constraint as a range: [Q−, Q+] for an upper limit, the other way round for a lower."""

    desirable: Number
    unacceptable: Number

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.desirable == self.unacceptable:
            raise FieldMistake(("unacceptable",), "must differ from `desirable`")
        return self


class Constraint(Measure):
    at_most: Thresholds | None = None
    at_least: Thresholds | None = None
    tolerance: Positive | None = Field(
        None, description="ε: this close to the threshold, either verdict is acceptable"
    )
    zone: Zone | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if sum(limit is not None for limit in (self.at_most, self.at_least, self.zone)) != 1:
            raise ValueError("give exactly one of `at_most`, `at_least` and `zone`")
        if self.zone and self.tolerance is not None:
            raise FieldMistake(("tolerance",), "a zone already sets the tolerance; remove one")
        if not self.zone and self.tolerance is None:
            raise FieldMistake(
                ("tolerance",), "is required: how close to the threshold may either verdict stand?"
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
        """ε, however the constraint was written."""
        if self.zone:
            return abs(self.zone.unacceptable / 2 - self.zone.desirable / 2)
        assert self.tolerance is not None
        return self.tolerance


class SteadyState(Submitted):
    warmup: Annotated[int, Field(strict=True, ge=0, le=10**9), WholeNumber] = Field(
        0, description="Observations to discard at the start of each run"
    )


class Budget(Submitted):
    """Totals over the job's whole life. Reaching either pauses the job."""

    observations: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_COUNT), WholeNumber] = (
        20_000_000
    )
    seconds: Positive | None = None


def _length(axis: Any) -> int:
    """At least 1: an empty axis is refused later, and must not hide a huge one until then."""
    if isinstance(axis, range):  # its `len` may overflow
        return max(-((axis.start - axis.stop) // axis.step), 1)
    return max(len(axis), 1) if _is_sequence(axis) else 1


def _small_grid(grid: Any) -> Any:
    """Refuse a huge grid from the lengths of its axes, before anything is expanded."""
    if not isinstance(grid, dict):
        return grid
    if len(grid) > limits.MAX_PARAMS:
        raise ValueError(f"has {len(grid):,} params; the limit is {limits.MAX_PARAMS:,}")
    size = math.prod(map(_length, grid.values()))
    if size > limits.MAX_SYSTEMS:
        shown = f"{size:,}" if size < 10**30 else "more than 10^30"
        raise ValueError(
            f"makes {shown} systems; the limit is {limits.MAX_SYSTEMS:,}. Use fewer values"
        )
    return json_value(grid)


def value_label(value: Any) -> str:
    """A param's value as it appears in the name of a grid's system."""
    plain = isinstance(value, str) and value.isprintable()
    return value if plain else json.dumps(value)


Grid = Annotated[
    dict[Name, Annotated[list[Any], Field(min_length=1)]],
    Field(min_length=1),
    BeforeValidator(_small_grid),
]


class JobSettings(Submitted):
    """Everything in a job but its systems. It does not grow with their number."""

    name: Name | None = None
    simulator: Name | None = Field(None, description="A registered name; not needed in-process")
    objective: Objective | None = Field(None, description="Without one: a feasibility check")
    constraints: list[Constraint] = Field(default_factory=list, max_length=limits.MAX_CONSTRAINTS)
    confidence: Number = Field(
        0.95, description="1 − α", json_schema_extra={"minimum": 0.5, "maximum": 0.999999}
    )
    procedure: Name = Field("auto", description="`auto`, or a name from the catalogue")
    options: Options = Field(default_factory=Options)
    first_stage: Annotated[
        int, Field(strict=True, ge=2, le=limits.MAX_FIRST_STAGE), WholeNumber
    ] = Field(20, description="n0: what every system gets before any decision")
    common_random_numbers: Flag = Field(False, description="Every system gets the same seeds")
    seed: Annotated[int, Field(strict=True, ge=0, le=limits.MAX_JOB_SEED), WholeNumber] | None = (
        Field(None, description="Drawn and reported when left out")
    )
    restart_cost: Annotated[float, Field(strict=True, ge=0, le=1e12)] = Field(
        0, description="What one simulator restart costs, in observations. It guides `auto`"
    )
    batch: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_FIRST_STAGE), WholeNumber] = Field(
        1, description="The procedure sees means of this many observations"
    )
    steady_state: SteadyState | None = Field(None, description="One long run a system")
    preference: Preference = Field("ranked", description="The order of threshold vectors")
    budget: Budget = Field(default_factory=Budget)

    @field_validator("confidence")
    @classmethod
    def _is_probability(cls, confidence: float) -> float:
        if 50 <= confidence < 100:
            raise ValueError(f"is a probability, not a percentage: write {confidence / 100:g}")
        if not 0.5 <= confidence <= 0.999999:
            raise ValueError("must lie from 0.5 to 0.999999, such as 0.95")
        return confidence

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not self.objective and not self.constraints:
            raise FieldMistake(("objective",), "give an objective, constraints, or both")
        return self

    @property
    def measures(self) -> list[Measure]:
        """The objective, if there is one, and then the constraints."""
        return [self.objective, *self.constraints] if self.objective else [*self.constraints]

    @property
    def outputs(self) -> list[str]:
        """The outputs that the job reads, each once, in order of first mention."""
        return list(dict.fromkeys(measure.output for measure in self.measures))


class Job(JobSettings):
    """Which systems to compare, on what, and how surely."""

    systems: list[System] | None = Field(
        None, min_length=1, max_length=limits.MAX_SYSTEMS, fail_fast=True
    )
    grid: Grid | None = Field(None, description="Every combination; the last key varies fastest")

    @field_validator("systems", mode="before")
    @classmethod
    def _is_short_list(cls, systems: Any) -> Any:
        if isinstance(systems, str):
            raise ValueError(
                "must be a list. Only a job file that the command line or `select` reads may "
                "name a table; the service opens no paths"
            )
        if isinstance(systems, list) and len(systems) > limits.MAX_SYSTEMS:
            raise ValueError(f"has {len(systems):,} systems; the limit is {limits.MAX_SYSTEMS:,}")
        return systems

    @model_validator(mode="after")
    def _has_distinct_systems(self) -> Self:
        if (self.systems is None) == (self.grid is None):
            raise FieldMistake(("systems",), "give exactly one of `systems` and `grid`")
        first_use: dict[str, int] = {}
        for index, system in enumerate(self.systems or ()):
            if first_use.setdefault(system.name, index) != index:
                raise FieldMistake(
                    ("systems", index, "name"),
                    f"{system.name!r} is also the name of systems[{first_use[system.name]}]; "
                    "give each system its own name",
                )
        longest = 0
        for key, axis in (self.grid or {}).items():
            labels = set(map(value_label, axis))
            if len(labels) < len(axis):
                raise FieldMistake(("grid", key), "lists a value twice; remove one")
            longest += len(f"{key}=, ") + max(map(len, labels))
        allowed = min(limits.MAX_GRID_NAME_LENGTH, limits.MAX_GRID_TEXT // self.system_count)
        if longest > allowed:
            raise FieldMistake(
                ("grid",),
                f"names its systems by their params, here in up to {longest:,} characters; for "
                f"{self.system_count:,} systems the limit is {allowed:,}. Use shorter keys and "
                "values, or list the designs under `systems`",
            )
        return self

    @property
    def system_count(self) -> int:
        if self.grid:
            return math.prod(map(len, self.grid.values()))
        return len(self.systems or ())


def parse_job(data: Job | Mapping[str, Any]) -> Job:
    """Check a job, or raise `InvalidInput` with the fields at fault."""
    try:
        return Job.model_validate(dict(data) if isinstance(data, Mapping) else data)
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None


class Resume(Submitted):
    """What may change when a paused or failed job goes on."""

    budget: Budget | None = Field(None, description="New totals; a part left out stays as it is")
    accept_version: Flag | Name = Field(
        False, description="Go on with a changed model: `true` for the one now served, or its name"
    )
