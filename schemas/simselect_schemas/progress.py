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
    kind: GuaranteeKind = Field(description="`exact` is proved, under the listed assumptions")
    claim: Claim
    confidence: float
    assumptions: list[str]
    statement: str = Field(description="The claim in full")
    in_short: str = Field("", description="The claim in one plain sentence")


class OutputEstimate(Reported):
    """One output of one design, over the replications that the procedure has read.

    The standard error is descriptive: it ignores that sampling stopped because of the data.
    """

    mean: float | None
    standard_error: float | None
    sum: float | None
    variance: float | None = Field(description="Of one replication, or of one batch mean")
    first_stage_variance: float | None = Field(description="S², which sizes the boundaries")


class Threshold(Reported):
    output: str
    relation: Literal["at_most", "at_least"]
    value: float
    tolerance: float


class NearMiss(Reported):
    """An infeasible design, and the constraint that it misses by the most tolerances.

    For a constraint without a tolerance, 1% of its limit stands in.
    """

    name: str
    params: dict[str, Any]
    mean: float
    missed: Threshold


class ProvedBound(Reported):
    """How far the selected design's mean may lie on the wrong side, for one constraint."""

    output: str
    relation: Literal["at_most", "at_least"]
    value: float | None = Field(description="None if its replications are too few to show one")
    meets_limit: bool = Field(description="Whether the bound itself is within the limit")


class Tighter(Reported):
    """Zones about half as wide as a budget has reached. The count is a rough forecast."""

    indifference: float | None
    tolerances: dict[str, float] = Field(description="By output")
    observations: int = Field(description="In all, those that the job has made included")


class Interval(Reported):
    """One output of one design in one scenario. A bound is None where nothing is shown."""

    name: str
    scenario: str | None
    output: str
    n: int = Field(description="Replications")
    mean: float | None
    low: float | None
    high: float | None
    difference: float | None = Field(description="From the baseline, in the same scenario")
    difference_low: float | None
    difference_high: float | None
    verdict: Verdict | None = Field(description="None for the baseline, or without one")
    rough: bool = Field(description="Its sample is too small for its shape, so it may not hold")


class Provisional(Reported):
    """A comparison's intervals before it has finished. They carry no guarantee."""

    intervals: list[Interval] = Field(description="Of the first designs, scenarios and outputs")
    interval_count: int = Field(description="All of them are at `/intervals`")


class ListedDesign(Reported):
    """A design on the trade-off curve, or on the short list."""

    index: int = Field(description="Its position in `/systems`")
    name: str
    params: dict[str, Any]
    outputs: dict[str, OutputEstimate]
    low: dict[str, float | None] = Field(
        description="By objective: its true mean is at least this. None if nothing is shown"
    )
    high: dict[str, float | None] = Field(description="And at most this")
    bounds: list[ProvedBound] = Field([], description="For a job with a budget and no zones")


class ScenarioResult(Reported):
    name: str
    result: "Result"
    index: int | None = Field(None, description="That of its selected design, in `/systems`")


class Result(Reported):
    outcome: Outcome
    selected: str | None = None
    params: dict[str, Any] | None = None
    outputs: dict[str, OutputEstimate] = Field({}, description="Of the selected design")
    thresholds: list[Threshold] = Field([], description="Those that were met")
    feasible: list[str] | None = Field(None, description="For a job with no objective")
    nearest_misses: list[NearMiss] = Field([], description="When no design is feasible")
    guarantee: Guarantee
    explanation: list[str] = Field([], description="Why this design, in sentences")
    bounds: list[ProvedBound] = Field([], description="For a job with a budget and no zones")
    still_open: list[str] = Field(
        [],
        description="For such a job: the other designs that may be the best, the first 100 at "
        "most. If a design that meets the limits beats the selected one, the best such design is "
        "among the `still_open_count`. One that is better, but not the best, may be missing. "
        "Beside `designs`, they are those of which nothing is claimed",
    )
    still_open_count: int = 0
    tighter: Tighter | None = Field(None, description="For such a job: what more would take")
    intervals: list[Interval] = Field(
        [], description="For a comparison: those of the first designs, scenarios and outputs"
    )
    interval_count: int = Field(0, description="All of them are at `/intervals`")
    by_scenario: list[ScenarioResult] = Field([], description="For a job with `per_scenario`")
    designs: list[ListedDesign] = Field(
        [], description="For `objectives` and `top`: the listed designs, by the first objective"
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


class Observations(Reported):
    used: int = Field(0, description="Read by the procedure; the same on any machinery")
    simulated: int = Field(0, description="Received and stored, look-ahead included")
    reused: int = Field(0, description="Taken from earlier jobs or a table; not in `simulated`")


class Counts(Reported):
    """A partition of the designs by their state."""

    undecided: int = 0
    feasible: int = 0
    dormant: int = 0
    infeasible: int = 0
    inferior: int = 0

    @property
    def contenders(self) -> int:
        return self.undecided + self.feasible + self.dormant


class Remaining(Reported):
    """A rough forecast from the means and variances so far. It carries no guarantee."""

    observations: int
    seconds: float | None
    at_worst: int = Field(0, description="Replications, if all that now look close are truly tied")


class StatusFields(Reported):
    """A status as it travels. `Status` adds the ways of showing it."""

    id: str
    name: str | None = None
    state: JobState
    reason: str | None = Field(None, description="Why it waits, paused or failed")
    stopped_by: StoppedBy | str | None = Field(
        None, description="For programs: what paused or failed it, if that has a known remedy"
    )
    procedure: str
    why: str = Field("", description="Why this procedure runs")
    seed: int
    kind: JobKind | str = Field("selection", description="In a comparison, no design leads")
    systems: int = Field(description="How many designs, times `scenarios`")
    scenarios: int = Field(1, description="Those in which each design is judged by itself")
    first_stage_observations: int = Field(0, description="`used` stays 0 until all are simulated")
    observations: Observations = Field(default_factory=Observations)
    switches: int = Field(0, description="Changes of sampled design, in the procedure's order")
    restarts: int = Field(0, description="Set-ups that simulators reported")
    counts: Counts
    leader: str | None = Field(None, description="The best guess so far, with no guarantee")
    gap: float | None = Field(
        None,
        description="Once the ladder has certified the leader: the most by which another design "
        "may be better, in the objective's units",
    )
    remaining: Remaining | None = None
    reading: TableReading | None = Field(None, description="For a job from a table of results")
    provisional: Provisional | None = Field(None, description="For an unfinished comparison")
    result: Result | None = None
    warnings: list[str] = Field(default_factory=list)
    budget: Budget = Field(default_factory=Budget)
    running_seconds: float = 0
    events: int = Field(0, description="The id of the latest event")
    created_at: datetime
    updated_at: datetime
    # From `analyse`: a record for each replication that is still needed. It may be long, and so
    # does not travel.
    next_runs: SkipJsonSchema[list[dict[str, Any]]] = Field([], exclude=True, repr=False)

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
    name: str
    params: dict[str, Any]
    state: SystemState
    feasibility: Feasibility = Field(description="`undecided` is the set M, `feasible` the set F")
    count: int = Field(description="Replications used")
    outputs: dict[str, OutputEstimate]
    superiors: list[str] = Field(description="SS_i: better designs that may yet prove infeasible")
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
