"""What the service says about a job."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from simselect_schemas.base import Reported
from simselect_schemas.job import Budget, JobSettings
from simselect_schemas.options import Options
from simselect_schemas.table import TableReading

JobState = Literal["queued", "running", "waiting", "paused", "finished", "failed", "cancelled"]
JobKind = Literal["selection", "comparison"]
StoppedBy = Literal["budget", "shared_files", "changed_model"]
SystemState = Literal["undecided", "feasible", "dormant", "infeasible", "inferior"]
Feasibility = Literal["undecided", "feasible", "infeasible"]
GuaranteeKind = Literal["exact", "asymptotic", "heuristic"]
Claim = Literal[
    "best_if_it_leads",
    "good_selection",
    "feasibility",
    "within_gap",
    "intervals",
    "trade_off",
    "top",
]
ListOutcome = Literal["trade_off", "top"]
Outcome = Literal[
    "selected",
    "none_feasible",
    "feasible_set",
    "compared",
    "per_scenario",
    "trade_off",
    "top",
]
Verdict = Literal["same", "better", "worse", "higher", "lower", "unclear"]
EventKind = Literal[
    "first_stage",
    "feasible",
    "infeasible",
    "inferior",
    "dormant",
    "woke",
    "restarted",
    "thresholds_met",
    "finished",
]

# In every other state, nothing more happens unless someone resumes the job.
ACTIVE_STATES: tuple[JobState, ...] = ("queued", "running", "waiting")

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `cursor` for the next page")
    total: int | None = Field(None, description="Items on all pages, where that is known")

    @staticmethod
    def cut(items: list[Item], offset: int | None, limit: int) -> "Page[Item]":
        """One page of a list that is at hand whole."""
        stop = (offset or 0) + limit
        following = str(stop) if stop < len(items) else None
        return Page(items=items[offset:stop], next=following, total=len(items))


class Guarantee(Reported):
    kind: GuaranteeKind = Field(
        description="`exact` is proved, under the listed assumptions. `asymptotic` is proved "
        "for large samples, so here it is approximate. `heuristic` is not proved, and the "
        "statement says why"
    )
    claim: Claim = Field(description="Which kind of claim is made")
    confidence: float = Field(description="The probability with which the claim holds")
    assumptions: list[str] = Field(description="What the claim rests on, in sentences")
    statement: str = Field(description="The claim in full")
    in_short: str = Field("", description="The claim in one plain sentence")


class OutputEstimate(Reported):
    """One output of one design, over the replications that the procedure has read.

    The standard error is descriptive: it ignores that sampling stopped because of the data.
    """

    mean: float | None = Field(
        description="Over the replications used. Null if the design was not simulated"
    )
    standard_error: float | None = Field(
        description="That of the mean. It describes the sample, and is not proved"
    )
    sum: float | None = Field(description="Of the values behind the mean")
    variance: float | None = Field(description="Of one replication, or of one batch mean")
    first_stage_variance: float | None = Field(description="S², which sizes the boundaries")


class Threshold(Reported):
    output: str = Field(description="The output that is limited")
    relation: Literal["at_most", "at_least"] = Field(
        description="Whether the limit is an upper or a lower one"
    )
    value: float = Field(description="The limit")
    tolerance: float = Field(description="This close to the limit, either verdict may stand")


class NearMiss(Reported):
    """An infeasible design, and the constraint that it misses by the most tolerances.

    For a constraint without a tolerance, 1% of its limit stands in.
    """

    name: str = Field(description="The design's name")
    params: dict[str, Any] = Field(description="Its params")
    mean: float = Field(description="Its estimate for the limit that it misses")
    missed: Threshold = Field(description="The limit that it misses by the most tolerances")


class ProvedBound(Reported):
    """How far the selected design's mean may lie on the wrong side, for one constraint."""

    output: str = Field(description="The output that is limited")
    relation: Literal["at_most", "at_least"] = Field(
        description="Whether the bound is an upper or a lower one"
    )
    value: float | None = Field(
        description="The bound on the true mean. Null if the replications are too few to show one"
    )
    meets_limit: bool = Field(description="Whether the bound itself is within the limit")


class Tighter(Reported):
    """Zones about half as wide as a budget has reached. The count is a rough forecast."""

    indifference: float | None = Field(
        description="An indifference about half as wide as the gap that was reached"
    )
    tolerances: dict[str, float] = Field(description="Likewise the tolerances, by output")
    observations: int = Field(
        description="A rough forecast of the replications that those take, with the ones that "
        "the job has made"
    )


class Interval(Reported):
    """One output of one design in one scenario. A bound is None where nothing is shown."""

    name: str = Field(description="The design's name")
    scenario: str | None = Field(description="The scenario's name, if the job has scenarios")
    output: str = Field(description="The output's name")
    n: int = Field(description="How many replications it rests on")
    mean: float | None = Field(description="The estimate of the mean")
    low: float | None = Field(description="The lower end of the mean's interval")
    high: float | None = Field(description="Its upper end")
    difference: float | None = Field(
        description="The mean less the baseline's, in the same scenario. Null for the baseline, "
        "or without one"
    )
    difference_low: float | None = Field(description="The lower end of the difference's interval")
    difference_high: float | None = Field(description="Its upper end")
    verdict: Verdict | None = Field(
        description="`same` if the difference's interval lies within the indifference. "
        "Otherwise `better` or `worse` if it excludes 0, or `higher` or `lower` for an output "
        "with no goal. Otherwise `unclear`. Null for the baseline, or without one"
    )
    rough: bool = Field(
        description="Whether the sample is too small for its shape, so that an interval may not "
        "hold"
    )


class Provisional(Reported):
    """A comparison's intervals before it has finished. They carry no guarantee."""

    intervals: list[Interval] = Field(
        description="Those of the first designs, scenarios and outputs, about 200 at most"
    )
    interval_count: int = Field(description="How many there are. All of them are at `/intervals`")


class ListedDesign(Reported):
    """A design on the trade-off curve, or on the short list."""

    index: int = Field(description="Its position in `/systems`")
    name: str = Field(description="The design's name")
    params: dict[str, Any] = Field(description="Its params")
    outputs: dict[str, OutputEstimate] = Field(description="Its estimates, by output")
    low: dict[str, float | None] = Field(
        description="By objective: its true mean is at least this. Null if nothing is shown"
    )
    high: dict[str, float | None] = Field(description="By objective: its true mean is at most this")
    bounds: list[ProvedBound] = Field(
        [], description="For a job that spends a budget: what is shown of each limit"
    )


class ScenarioResult(Reported):
    name: str = Field(description="The scenario's name")
    # FastAPI copies this description to every other use of `Result`, so it must fit them all.
    result: "Result" = Field(description="The answer")
    index: int | None = Field(
        None, description="The `index` in `/systems` of the design that was selected there"
    )


class Result(Reported):
    outcome: Outcome = Field(
        description="The kind of answer. `feasible_set` is for a job with limits alone. "
        "`none_feasible` says that the limits rule out every design"
    )
    selected: str | None = Field(None, description="The selected design's name")
    params: dict[str, Any] | None = Field(None, description="The selected design's params")
    outputs: dict[str, OutputEstimate] = Field(
        {}, description="The selected design's estimates, by output"
    )
    thresholds: list[Threshold] = Field([], description="The limits that the answer is for")
    feasible: list[str] | None = Field(
        None, description="For a job with limits alone: the names of the designs that passed"
    )
    nearest_misses: list[NearMiss] = Field(
        [], description="When no design passed: those that came closest"
    )
    guarantee: Guarantee = Field(description="What is claimed, and how surely")
    explanation: list[str] = Field([], description="Why this answer, in sentences for people")
    bounds: list[ProvedBound] = Field(
        [], description="For a job that spends a budget: what is shown of each limit"
    )
    still_open: list[str] = Field(
        [],
        description="For such a job: the other designs that may be the best, the first 100 at "
        "most. If a design that meets the limits beats the selected one, the best such design is "
        "among the `still_open_count`. One that is better, but not the best, may be missing. "
        "Beside `designs`, they are those of which nothing is claimed",
    )
    still_open_count: int = Field(0, description="How many designs are still open")
    tighter: Tighter | None = Field(
        None, description="For a job that spends a budget: what a sharper answer would take"
    )
    intervals: list[Interval] = Field(
        [], description="For a comparison: those of the first designs, scenarios and outputs"
    )
    interval_count: int = Field(
        0, description="How many intervals the comparison has. All of them are at `/intervals`"
    )
    by_scenario: list[ScenarioResult] = Field(
        [], description="For a job with `per_scenario`: each scenario's answer"
    )
    designs: list[ListedDesign] = Field(
        [],
        description="For `objectives` and `top`: the listed designs, from the best on the first "
        "objective",
    )
    gaps: dict[str, float] = Field(
        {},
        description="For those with a budget and no zones, by objective: the most by which another "
        "design may lie beyond the listed ones. Empty if nothing is shown",
    )

    def selected_indices(self) -> list[int]:
        """Those of the designs that are listed, or that were selected for one scenario each."""
        results = [self, *(one.result for one in self.by_scenario)]
        listed = [design.index for result in results for design in result.designs]
        return listed + [one.index for one in self.by_scenario if one.index is not None]

    def selects(self, design: "SystemStatus") -> bool:
        if design.state in ("inferior", "infeasible"):
            return False
        return design.name == self.selected or design.index in self.selected_indices()


# Now and not at its first use, or the JSON Schemas would depend on what had run before them.
ScenarioResult.model_rebuild()


class Observations(Reported):
    used: int = Field(
        0,
        description="Those that the verdicts rest on. They are the same for any number of workers",
    )
    simulated: int = Field(
        0,
        description="Those that were run and stored, with the ones that idle workers made in "
        "advance",
    )
    reused: int = Field(
        0, description="Those that came from earlier jobs or a table. They are not in `simulated`"
    )


class Counts(Reported):
    """A partition of the designs by their state."""

    undecided: int = Field(0, description="Not yet judged against the limits")
    feasible: int = Field(0, description="Passed the limits")
    dormant: int = Field(0, description="Rest for now")
    infeasible: int = Field(0, description="Failed a limit")
    inferior: int = Field(0, description="Ruled out by another design")

    @property
    def contenders(self) -> int:
        return self.undecided + self.feasible + self.dormant


class Remaining(Reported):
    """A rough forecast from the means and variances so far. It carries no guarantee."""

    observations: int = Field(description="The replications to go, if the present means are true")
    seconds: float | None = Field(description="The time that those take")
    at_worst: int = Field(0, description="The replications to go, if all the close calls are ties")


class StatusFields(Reported):
    """A status as it travels. `Status` adds the ways of showing it."""

    id: str = Field(description="The job's id")
    name: str | None = Field(None, description="The job's label")
    state: JobState = Field(
        description="A job is `waiting` for a simulator or the database. Paused and failed jobs "
        "keep their replications, and can be resumed"
    )
    reason: str | None = Field(None, description="Why it waits, paused or failed")
    stopped_by: StoppedBy | str | None = Field(
        None, description="For programs: what paused or failed it, if that has a known remedy"
    )
    procedure: str = Field(description="The procedure, as settled when the job began")
    why: str = Field("", description="Why this procedure runs")
    seed: int = Field(description="The job's seed, whether given or drawn")
    kind: JobKind | str = Field(
        "selection",
        description="Whether the job compares designs. In a comparison, no design leads",
    )
    systems: int = Field(description="How many designs, times `scenarios`")
    scenarios: int = Field(
        1,
        description="With `compare` or `per_scenario`, how many scenarios there are. Each "
        "design then counts once in each, here and in `/systems`. Otherwise 1",
    )
    first_stage_observations: int = Field(
        0,
        description="The replications of the first stage. `observations.used` stays 0 until all "
        "are in",
    )
    observations: Observations = Field(
        default_factory=Observations, description="How many replications the job has"
    )
    switches: int = Field(
        0,
        description="How often the procedure turned from one design to another. The papers "
        "report this figure",
    )
    restarts: int = Field(
        0,
        description="How often the model was set up for a design. A model with no set-up "
        "reports none",
    )
    counts: Counts = Field(description="How many designs are in each state")
    leader: str | None = Field(None, description="The best guess so far, with no guarantee")
    gap: float | None = Field(
        None,
        description="The most by which another design may beat the leader, in the objective's "
        "units, once that can be shown",
    )
    remaining: Remaining | None = Field(None, description="A rough forecast, with no guarantee")
    reading: TableReading | None = Field(
        None, description="For a job from a table of results: how the table was read"
    )
    provisional: Provisional | None = Field(
        None, description="For an unfinished comparison: its intervals so far, with no guarantee"
    )
    result: Result | None = Field(None, description="The answer. Null until the job has finished")
    warnings: list[str] = Field(
        default_factory=list, description="Each names a risk and its remedy"
    )
    budget: Budget = Field(default_factory=Budget, description="The most that the job may spend")
    running_seconds: float = Field(0, description="How long it has run")
    events: int = Field(0, description="The id of the latest event")
    created_at: datetime = Field(description="When the job was made")
    updated_at: datetime = Field(description="When its status last changed")
    # It may be long, and so does not travel.
    next_runs: SkipJsonSchema[list[dict[str, Any]]] = Field(
        [],
        exclude=True,
        repr=False,
        description="In Python, from `analyse`: a record for each replication that is still needed",
    )

    @property
    def active(self) -> bool:
        """Whether the job goes on by itself."""
        return self.state in ACTIVE_STATES

    @property
    def design_count(self) -> int:
        return self.systems // self.scenarios

    @property
    def is_comparison(self) -> bool:
        return self.kind == "comparison"


class SystemStatus(Reported):
    index: int = Field(description="Its position in the job, from 0")
    name: str = Field(description="The design's name")
    params: dict[str, Any] = Field(description="Its params")
    state: SystemState = Field(
        description="One of the states in a status's `counts`. `dormant` is the papers' set D"
    )
    feasibility: Feasibility = Field(
        description="Its verdict on the limits. `undecided` is the papers' set M, and "
        "`feasible` their F"
    )
    count: int = Field(description="The replications used")
    outputs: dict[str, OutputEstimate] = Field(description="Its estimates, by output")
    superiors: list[str] = Field(
        description="The better designs that may yet fail a limit. This is the papers' SS_i"
    )
    reason: str | None = Field(description="Why it left, or why it is dormant")


class Event(Reported):
    """One decision. Only `time` depends on the machinery."""

    id: int = Field(description="Counts from 1")
    time: datetime
    kind: EventKind
    system: str | None
    index: int | None = Field(description="That design's position")
    because_of: str | None = Field(description="The other design that caused it")
    output: str | None = Field(description="The constraint that was broken")
    count: int = Field(description="The design's replications at that point")
    used: int = Field(description="The job's replications at that point")
    contenders: int = Field(description="Designs left afterwards")
    message: str


class ContendersPoint(Reported):
    used: int
    contenders: int


class Overview(Reported):
    """A job at a glance. Its size does not grow with the number of designs."""

    settings: JobSettings
    question: list[str] = Field([], description="What the job asks, in sentences for people")
    outputs: list[str] = Field([], description="Those of each design in `/systems`")
    known_outputs: list[str] = Field([], description="Those of them that have no noise")
    charts: list[str] = Field([], description="The names of the answer's charts, in order")
    guarantee: Guarantee = Field(description="What the answer will carry, as far as is known")
    thresholds: list[Threshold] = Field(description="Those that feasibility now refers to")
    contenders: list[ContendersPoint] = Field(description="Thinned to a few hundred points")
    most_sampled: int = Field(description="The replications of the most sampled design")
    equal_allocation: int = Field(description="Replications, if every design had that many")


class Preview(Reported):
    """What a job would run, before any sampling."""

    procedure: str
    why: str
    options: Options
    systems: int
    first_stage_observations: int
    guarantee: Guarantee
    warnings: list[str]
    reusable: int = Field(0, description="Stored replications that `based_on` offers this job")


class ProcedureInfo(Reported):
    """An entry of the catalogue."""

    name: str
    aliases: list[str]
    summary: str
    source: str
    kind: GuaranteeKind = Field(description="With its default options")
    claim: Claim
    assumptions: list[str]
    options: list[str]
    objective: bool = Field(description="Whether it needs one; if not, it takes none")
    constraints: bool
    threshold_lists: bool
    common_random_numbers: bool
    steady_state: Literal["never", "with_batch", "yes"]
    max_systems: int
