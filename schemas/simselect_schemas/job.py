"""The job: the same model is a JSON body, a YAML or JSON file, and a Python dict."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import takewhile
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_validator,
    model_serializer,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from simselect_schemas import limits
from simselect_schemas.base import (
    FieldMistake,
    Flag,
    Name,
    Number,
    Positive,
    Submitted,
    WholeNumber,
    suggestion,
)
from simselect_schemas.designs import Grid, System, as_systems, value_label
from simselect_schemas.errors import InvalidInput
from simselect_schemas.formulas import Reads, what_they_read
from simselect_schemas.goals import (
    DECLARATIONS,
    Comparison,
    Constraint,
    Measure,
    Objective,
    Objectives,
    Preference,
    if_a_param,
    param_as_output,
)
from simselect_schemas.notices import NoticeUrl
from simselect_schemas.options import Options
from simselect_schemas.scenarios import Scenarios
from simselect_schemas.table import TableSettings


class SteadyState(Submitted):
    warmup: Annotated[int, Field(strict=True, ge=0, le=10**9), WholeNumber] = Field(
        0, description="How many values to drop at the start of each run"
    )


class Budget(Submitted):
    """Totals over the job's whole life. Reaching either pauses a job, or ends one without zones."""

    observations: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_COUNT), WholeNumber] = (
        Field(20_000_000, description="The most replications")
    )
    seconds: Positive | None = Field(None, description="The most running time")


Formula = Annotated[str, Field(min_length=1, max_length=limits.MAX_FORMULA_LENGTH)]
# The first release's client refuses a field that it does not know, so these travel only when set.
_LATER_FIELDS = (
    *("compare", "replications", "scenarios", "per_scenario", "read_by_formulas"),
    *("objectives", "top"),
    "notify",
    "formulas",
    "where",
    "rarest_event",
    "baseline",
    "based_on",
    "table",
)


class JobSettings(Submitted):
    """Everything in a job but its designs. It does not grow with their number."""

    name: Name | None = Field(None, description="A label for people")
    simulator: Name | None = Field(
        None, description="The model's registered name. Only a service needs it"
    )
    objective: Objective | None = Field(
        None,
        description="What makes one design the best. Without it, the job finds all the designs "
        "that meet the limits",
    )
    objectives: Objectives | None = Field(
        None, description="In place of `objective`: two to four of them, for the trade-off curve"
    )
    top: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_SYSTEMS), WholeNumber] | None = (
        Field(None, description="With an objective: list so many of the best designs")
    )
    constraints: list[Constraint] = Field(
        default_factory=list,
        max_length=limits.MAX_CONSTRAINTS,
        description="The limits that a design must meet. Each is on an output's mean",
    )
    compare: Comparison | None = Field(
        None,
        description="In place of an objective and limits: the outputs on which to compare every "
        "design with the baseline",
    )
    replications: (
        Annotated[int, Field(strict=True, ge=2, le=limits.MAX_FIRST_STAGE), WholeNumber] | None
    ) = Field(
        None, description="With `compare`: a fixed number of runs of each design in each scenario"
    )
    simultaneous: Flag = Field(
        True, description="With `compare`: all intervals hold together, and not each by itself"
    )
    scenarios: Scenarios | None = Field(
        None,
        description="What you cannot choose, as a mapping like `grid` or as records of params. "
        "Every design is run in each scenario",
    )
    per_scenario: Flag = Field(
        False, description="An answer for each scenario, and not one design for them all"
    )
    # The names in `formulas` that are no params. A job works them out from its designs.
    read_by_formulas: SkipJsonSchema[list[Name]] = Field(default_factory=list, repr=False)
    formulas: dict[Name, Formula] = Field(
        default_factory=dict,
        max_length=limits.MAX_FORMULAS,
        description="Outputs that follow from the params and the model's outputs, such as "
        "`12*served - 300*nurses`",
    )
    where: Formula | None = Field(
        None,
        description="A formula on the designs' params. Only the designs for which it is true "
        "are kept",
    )
    rarest_event: Annotated[float, Field(strict=True, ge=1e-9, lt=1)] | None = Field(
        None,
        description="A chance, such as 0.001. The selected design is run long enough to meet an "
        "event that is so rare",
    )
    baseline: Annotated[str, Field(min_length=1, max_length=limits.MAX_GRID_NAME_LENGTH)] | None = (
        Field(
            None,
            description="The name of today's design. The answer is compared with it, so it is "
            "simulated even if it cannot win",
        )
    )
    based_on: Name | None = Field(
        None, description="An earlier job's id. This job takes its seed and reuses its replications"
    )
    table: TableSettings | None = Field(None, description="How to read a table of results")
    confidence: Number = Field(
        0.95,
        description="The probability with which the guarantee holds, from 0.5 to 0.999999",
        json_schema_extra={"minimum": 0.5, "maximum": 0.999999},
    )
    procedure: Name = Field(
        "auto",
        description="The method that decides what to simulate and when to stop: `auto`, or a "
        "name from the catalogue",
    )
    options: Options = Field(
        default_factory=Options, description="Select a variant of a published procedure"
    )
    first_stage: Annotated[
        int, Field(strict=True, ge=2, le=limits.MAX_FIRST_STAGE), WholeNumber
    ] = Field(
        20,
        description="The replications that a design gets before any verdict. If it is left out, "
        "a job of 25 designs or more may drop hopeless ones after 8",
    )
    common_random_numbers: Flag = Field(
        False,
        description="Every design gets the same seeds. If it is left out, the procedure "
        "decides: the ladder takes true, and the published procedures take false",
    )
    seed: Annotated[int, Field(strict=True, ge=0, le=limits.MAX_JOB_SEED), WholeNumber] | None = (
        Field(
            None,
            description="The same seed gives the same answer, however many workers there are. The "
            "exception is a job that spends a budget in `seconds`: how far it gets depends on the "
            "machine. If it is left out, one is drawn and reported",
        )
    )
    restart_cost: Annotated[float, Field(strict=True, ge=0, le=1e12)] = Field(
        0,
        description="How many replications one set-up of the model is worth. It guides the "
        "choice of procedure",
    )
    batch: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_FIRST_STAGE), WholeNumber] = Field(
        1,
        description="The procedure sees means of this many values, which are nearer to normal "
        "and independent. `first_stage` then counts those means",
    )
    steady_state: SteadyState | None = Field(
        None, description="Makes each design one long run. With constraints it needs `batch`"
    )
    preference: Preference = Field(
        "ranked",
        description="The order in which lists of thresholds are relaxed, from the tightest. "
        "`ranked` relaxes the last constraint fully before the one before it. `equal` relaxes "
        "all together, a step at a time. `total_violation` goes by the total number of "
        "steps, and then as `ranked`. Or list your own, such as `[[0.01, 115], [0.05, 110]]`",
    )
    budget: Budget = Field(
        default_factory=Budget,
        description="The most to spend, over the job's whole life. A job that reaches it "
        "pauses, and a larger budget continues it. A job with no indifference and no "
        "tolerance spends it and answers",
    )

    @field_validator("table")
    @classmethod
    def _has_a_setting(cls, table: TableSettings | None) -> TableSettings | None:
        return table if table and table.model_dump() else None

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
        if not self.measures:
            raise FieldMistake(("objective",), "give an objective, constraints, or both")
        for field in ("objective", "objectives", "top", "constraints") if self.compare else ():
            if getattr(self, field):
                message = "does not go with `compare`. Ask one question in each job"
                raise FieldMistake((field,), message)
        if self.objective and self.objectives:
            message = "does not go with `objective`. List them all here, or give just that one"
            raise FieldMistake(("objectives",), message)
        if self.top and not self.objective:
            raise FieldMistake(("top",), "needs a single `objective`, by which to rank the designs")
        if not self.compare and (self.replications or not self.simultaneous):
            field = "replications" if self.replications else "simultaneous"
            raise FieldMistake((field,), "applies only with `compare`")
        if self.per_scenario and self.compare:
            raise FieldMistake(("per_scenario",), "is not needed: `compare` covers each scenario")
        if self.per_scenario and not self.scenarios:
            raise FieldMistake(("per_scenario",), "needs `scenarios`")
        return self

    @model_validator(mode="after")
    def _knows_what_formulas_read(self) -> Self:
        if self.formulas and (params := self._design_params()) is not None:
            reads = what_they_read(self.formulas, (params | self.scenario_params).__contains__)
            outputs = [output for one in reads.values() for output in one.outputs]
            if outputs or self.read_by_formulas:
                self.read_by_formulas = list(dict.fromkeys(outputs))
        return self

    @model_validator(mode="after")
    def _has_zones(self) -> Self:
        known = self.known_outputs
        if self.spends_budget and self.budget.model_fields_set:
            return self
        if self.compare and self.spends_budget:
            message = "needs an `indifference` for some output, or `replications`, or a `budget`"
            raise FieldMistake(("compare",), message)
        for at, goal in enumerate(self.goals):
            if goal.indifference is None and goal.output not in known:
                place = ("objectives", at) if self.objectives else ("objective",)
                question = "how small a difference matters?"
                raise self._lacks_zone(place, "indifference", goal.output, question)
        for at, constraint in enumerate(self.constraints):
            if not constraint.half_width and constraint.output not in known:
                question = "how close to the limit may either verdict stand?"
                raise self._lacks_zone(
                    ("constraints", at), "tolerance", constraint.output, question
                )
        return self

    def _lacks_zone(
        self, measure: tuple[str | int, ...], zone: str, output: str, question: str
    ) -> FieldMistake:
        params = self._design_params()
        if output in self.formulas:
            read = self.outputs_behind(output)
            earlier = list(takewhile(output.__ne__, self.formulas))
            hint = suggestion(
                read[0], [*sorted((params or set()) | self.scenario_params), *earlier]
            )
            return FieldMistake(
                ("formulas", output),
                f"{read[0]!r} is neither a param nor an earlier formula. {hint} If it is an output "
                f"of the model, then {output!r} is noisy, and needs its `{zone}`",
            )
        if params and output in params:
            return FieldMistake((*measure, "output"), param_as_output(output))
        message = f"is required: {question}"
        if not self.compare:
            message += " Or give a `budget`, and neither an indifference nor any tolerance"
        if params is None:
            stop = "" if message.endswith("?") else "."
            message += f"{stop} {if_a_param(output)}"
        return FieldMistake((*measure, zone), message)

    def _design_params(self) -> set[str] | None:
        """None where the designs are not known."""
        return None

    @model_serializer(mode="wrap")
    def _without_unused_fields(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # With a return type, pydantic would document that in place of the fields.
        data = serialize(self)
        if self.simultaneous:
            data.pop("simultaneous", None)
        return {key: value for key, value in data.items() if value or key not in _LATER_FIELDS}

    @property
    def spends_budget(self) -> bool:
        """Whether it has no zones, and so spends its budget and says what that has shown."""
        zones = [(limit.output, bool(limit.half_width)) for limit in self.constraints]
        zones += [(goal.output, bool(goal.indifference)) for goal in self.goals]
        zones += [(one.output, bool(one.indifference)) for one in self.compare or ()]
        known = self.known_outputs
        noisy = [has_zone for output, has_zone in zones if output not in known]
        return bool(noisy) and not any(noisy) and not self.replications

    @property
    def known_outputs(self) -> set[str]:
        """Those that follow from the params alone."""
        declared = {one.output for one in self.measures if one.deterministic}
        formulas = {name for name in self.formulas if not self.outputs_behind(name)}
        return formulas | declared

    @property
    def goals(self) -> list[Objective]:
        """Its `objective`, or its `objectives`, or none."""
        return [self.objective] if self.objective else list(self.objectives or ())

    @property
    def measures(self) -> list[Measure]:
        """The objectives, then the constraints, then what is compared."""
        return [*self.goals, *self.constraints, *(self.compare or ())]

    @property
    def outputs(self) -> list[str]:
        """The outputs that the job reads, each once, in order of first mention."""
        return list(dict.fromkeys(measure.output for measure in self.measures))

    @property
    def simulated_outputs(self) -> list[str]:
        """What the model must give for `outputs`, directly or through a formula."""
        return list(dict.fromkeys(raw for one in self.outputs for raw in self.outputs_behind(one)))

    @property
    def scenario_params(self) -> set[str]:
        return {name for scenario in self.scenarios or () for name in scenario.params}

    def outputs_behind(self, output: str) -> list[str]:
        """The model's own outputs that this one is worked out from."""
        if output not in self.formulas:
            return [output]
        return self.reads_of(output).outputs if self.read_by_formulas else []

    def reads_of(self, formula: str) -> Reads:
        return _reads(tuple(self.formulas.items()), tuple(self.read_by_formulas))[formula]


@lru_cache(maxsize=32)
def _reads(formulas: tuple[tuple[str, str], ...], outputs: tuple[str, ...]) -> dict[str, Reads]:
    return what_they_read(dict(formulas), lambda name: name not in outputs)


class Job(JobSettings):
    """Which designs to compare, on what, and how surely."""

    systems: list[System] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_SYSTEMS,
        fail_fast=True,
        description="In place of `grid`: a list of designs. Each is a record such as `{nurses: "
        "2, doctors: 3}`, or has its params under `params`. A job file may name a table here, "
        "and Python may give a DataFrame",
    )
    grid: Grid | None = Field(
        None,
        description="A design for every combination of these params, named like `nurses=2, "
        "doctors=3`. The last param varies fastest. A lone value is a fixed param, and `10 to "
        "50 step 5` is a range",
    )
    # It may be a secret, so it is none of the `settings`, which a service shows to its readers.
    notify: NoticeUrl | None = Field(
        None,
        repr=False,
        description="A URL to which a service posts the status when the job stops. Without a "
        "service, the job is refused",
    )

    @field_validator("systems", mode="before")
    @classmethod
    def _as_systems(cls, systems: Any) -> Any:
        return as_systems(systems)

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
                    "give each design its own name",
                )
        longest = 0
        for key, axis in (self.grid or {}).items():
            labels = set(map(value_label, axis))
            if len(labels) < len(axis):
                raise FieldMistake(("grid", key), "lists a value twice; remove one")
            longest += len(f"{key}=, ") + max(map(len, labels))
        named = min(self.system_count, limits.MAX_SYSTEMS)  # `where` keeps no more
        allowed = min(limits.MAX_GRID_NAME_LENGTH, limits.MAX_GRID_TEXT // named)
        if longest > allowed:
            raise FieldMistake(
                ("grid",),
                f"names its designs by their params, here in up to {longest:,} characters; for "
                f"{named:,} designs the limit is {allowed:,}. Use shorter keys and "
                "values, or list the designs under `systems`",
            )
        return self

    @model_validator(mode="after")
    def _keeps_scenarios_apart(self) -> Self:
        if self.scenarios and (both := self.scenario_params & self._design_params()):
            raise FieldMistake(
                ("scenarios",),
                f"{min(both)!r} is also a param of the designs. Give what you can choose under "
                "`grid` or `systems`, and what you cannot under `scenarios`",
            )
        return self

    @model_validator(mode="after")
    def _declares_numbers(self) -> Self:
        why_not_ordered = cache(self._why_not_ordered)  # many limits name the same params
        for at, limit in enumerate(self.constraints):
            for field in DECLARATIONS:
                for param in getattr(limit, field):
                    if cause := why_not_ordered(param):
                        raise FieldMistake(("constraints", at, field), cause)
        return self

    def _why_not_ordered(self, param: str) -> str | None:
        if param not in (params := self._design_params()):
            return f"{param!r} is no param of the designs. {suggestion(param, sorted(params))}"
        values = (
            self.grid[param] if self.grid else [s.params.get(param) for s in self.systems or ()]
        )
        if all(isinstance(value, int | float) for value in values):
            return None
        return f"{param!r} must be a number in every design, to have more or less of it"

    def _design_params(self) -> set[str]:
        return set(self.grid or ()).union(*(one.params for one in self.systems or ()))

    @property
    def settings(self) -> JobSettings:
        """All but the designs. What the job leaves out stays left out."""
        given = self.model_fields_set & JobSettings.model_fields.keys()
        return JobSettings(**{field: getattr(self, field) for field in given})

    @property
    def system_count(self) -> int:
        """Before `where`."""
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
