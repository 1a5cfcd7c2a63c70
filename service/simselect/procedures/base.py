"""What a procedure is, and how the catalogue describes it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from simselect.procedures.core.board import Board
from simselect.procedures.core.forecast import boundary_forecast, likely_best
from simselect.procedures.core.narrator import Narrator
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import FieldError
from simselect_schemas.progress import Claim, GuaranteeKind

# The pairwise procedures keep several k × k matrices and screen every pair at every stage.
PAIRWISE_LIMIT = 3_000


class Procedure(ABC):
    selects_one = True  # if its problem has an objective
    wanted: Ints | None = None  # if it reads rows at hand: each system's count for the next look

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        self.problem = problem
        self.sampler = sampler
        self.board = board

    @abstractmethod
    def run(self) -> Steps:
        """Sample and decide until the board's contenders are the answer."""

    def forecast(self, means: Floats, variances: Floats) -> Floats:
        """A rough guess of each system's final count, were these the true means and variances.

        It steers look-ahead and the estimate in the status, and never a decision.
        """
        return boundary_forecast(self.problem, self.board, means, variances)

    def leader(self, means: Floats) -> int:
        """The best guess so far."""
        return likely_best(self.problem, self.board, means)

    def gap(self, leader: int) -> float | None:
        """The most by which another system may be better, if the procedure has shown that."""
        return None

    def reported_bounds(self, system: int) -> Floats | None:
        """If its claim is of a gap and of bounds on the constraints, those bounds."""
        return None

    def first_stage(self, growth: float = 0.0) -> Steps:
        """Take n0 observations of every system."""
        everyone = np.arange(self.problem.systems)
        yield from self.sampler.take(everyone, self.problem.first_stage, growth)
        self.board.record("first_stage")


NORMAL_OUTPUTS = "Each design's replications are independent draws from one normal distribution."

# Options, with their defaults, that come with the shared parts.
BOUNDARY_OPTIONS: Mapping[str, object] = {"boundary_shape": 1, "zero_variance": "wait"}
CHECK_OPTIONS: Mapping[str, object] = {"feasibility_check": "basic", "aggregate_split": "proved"}


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A procedure's entry in the catalogue: what it supports, and what it guarantees."""

    name: str
    aliases: tuple[str, ...] = ()
    summary: str
    source: str
    build: Callable[[Problem, Sampler, Board], Procedure]
    # Raise it whenever the same observations would lead to other decisions. A stored job names
    # its revision, and is never replayed under another, so keep the old entry among `earlier`.
    revision: int = 1
    earlier: tuple["Entry", ...] = ()

    kind: GuaranteeKind = "exact"
    claim: Claim = "best_if_it_leads"
    assumptions: tuple[str, ...] = (NORMAL_OUTPUTS,)
    # Why this problem, beyond the catalogue's common rules, voids the proof; one sentence each.
    caveats: Callable[[Problem], list[str]] = lambda problem: []

    options: Mapping[str, object] = field(default_factory=dict)  # those it takes, with defaults
    objective: bool = True
    constraints: bool = True
    threshold_lists: bool = False
    common_random_numbers: bool = True
    prefers_common_seeds: bool = False  # if the job leaves that open
    takes_seeds_of_base: bool = False  # common or not, if the job leaves that open
    guards_against_skew: bool = False
    proved_for_binary: bool = False
    waits_for_rare_events: bool = False
    steady_state: Literal["never", "with_batch", "yes"] = "with_batch"
    max_systems: int = PAIRWISE_LIMIT
    # Any other reason why it cannot run this problem.
    refusal: Callable[[Problem], FieldError | None] = lambda problem: None
    # What its first stage takes of each system.
    first_count: Callable[[Problem], int] = lambda problem: problem.first_stage
    # In a larger job, systems rest and wake with no event.
    most_with_rest_logged: float = math.inf
    narrator: type[Narrator] = Narrator
    closing: str | None = None  # its last event in words, if that is not about feasible designs
    # How a user makes it read more replications, if that is not by a setting of the procedure.
    more_by: str | None = None
    # How often it may start afresh, at most. Seeds are laid out by this number.
    phases: Callable[[Problem], int] = lambda problem: 1
