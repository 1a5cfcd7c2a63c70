"""A job as it is stored: everything that fixes its decisions, settled at submission."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pydantic import BaseModel

from simselect.jobs.canonical import Canonical
from simselect.jobs.measures import Measures
from simselect.jobs.roster import Roster
from simselect.jobs.scenarios import Arrangement
from simselect.jobs.seeds import SEED_SCHEME, SEED_SCHEMES, Seeds
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import JobSettings, Options

# Leaving one of these out is not the same as giving its default value.
OPEN_FIELDS = ("common_random_numbers", "first_stage")


Models = dict[str, list[str]]  # by simulator, the names of one version: the present one first


class Basis(BaseModel):
    """Where a job looks for replications before it simulates any. It changes no decision."""

    lineage: list[str]  # ids: the job that it is based on comes last, after that one's lineage
    models: Models  # as they were served when it was submitted
    # Those of the lineage that had designs which this job leaves out, on seeds that it shares.
    narrows: list[str] = []


class Resolved(BaseModel):
    """What the job left open, and the code that it was settled for."""

    settings: JobSettings
    seed: int
    procedure: str
    why: str
    options: Options
    phases: int
    revision: int
    seed_scheme: int
    # Those of `OPEN_FIELDS` that the job left out. None for a job of the first release.
    left_open: list[str] | None = None
    basis: Basis | None = None

    @property
    def lineage(self) -> list[str]:
        return self.basis.lineage if self.basis else []


class Outdated(Exception):
    """The job was begun under rules that this version of simselect does not have."""


@dataclass(frozen=True, eq=False)
class Definition:
    """`sources.defining` makes one from a job, or from what is stored."""

    resolved: Resolved
    arrangement: Arrangement
    problem: Problem
    entry: Entry  # of the revision that the job began under, if this version has it
    given_seeds: bytes | None = None  # if its source has seeds of its own, as that stores them

    @property
    def settings(self) -> JobSettings:
        return self.resolved.settings

    @property
    def roster(self) -> Roster:
        """The procedure's systems. With no scenarios, they are the `designs` and the `runs`."""
        return self.arrangement.systems

    @property
    def designs(self) -> Roster:
        return self.arrangement.designs

    @property
    def runs(self) -> Roster:
        """What the model is asked for, and what a block's pieces count in."""
        return self.arrangement.runs

    @property
    def canonical(self) -> Canonical:
        return self.arrangement.canonical

    @property
    def measures(self) -> Measures:
        return self.canonical.measures

    @property
    def has_lists(self) -> bool:
        """Whether some constraint lists several thresholds."""
        return len(self.problem.thresholds) > 1

    def with_basis(self, basis: Basis, seed: int) -> "Definition":
        return replace(
            self, resolved=self.resolved.model_copy(update={"basis": basis, "seed": seed})
        )

    def with_seeds_like(self, other: JobSettings) -> "Definition":
        """Common or separate, if the job leaves that open."""
        if "common_random_numbers" not in self.problem.left_open:
            return self
        change = {"common_random_numbers": other.common_random_numbers}
        resolved = self.resolved.model_copy(
            update={"settings": self.settings.model_copy(update=change)}
        )
        problem = replace(self.problem, common_random_numbers=other.common_random_numbers)
        return replace(self, resolved=resolved, problem=problem)

    def rows(self, runs: Ints, counts: Ints, outputs: Floats) -> Floats:
        """The log's rows from a block's: `counts` of each of `runs`, one after another.

        They are canonical, unless that has to wait for the design's other scenarios.
        """
        measured = self.arrangement.of_runs.of_rows(runs, counts, outputs)
        return measured if self.problem.runs_each > 1 else self.canonical.columns(measured)

    @cached_property
    def seeds(self) -> Seeds:
        resolved, common = self.resolved, self.settings.common_random_numbers
        copies = len(self.runs) // len(self.designs)
        return Seeds(
            resolved.seed, self.designs, common, resolved.phases, resolved.seed_scheme, copies
        )

    @property
    def first_stage_observations(self) -> int:
        problem, count = self.problem, self.entry.first_count(self.problem)
        return len(self.runs) * (count * problem.batch + (problem.warmup or 0)) if count else 0

    def check_replayable(self) -> None:
        stored = (self.resolved.revision, self.resolved.seed_scheme)
        if stored[0] != self.entry.revision or stored[1] not in SEED_SCHEMES:
            raise Outdated(
                f"The job began under revision {stored[0]} of {self.resolved.procedure} and seed "
                f"scheme {stored[1]}, but this simselect has revision {self.entry.revision} and "
                f"scheme {SEED_SCHEME}. Its replications are kept; finish it with the version that "
                "began it."
            )

    def systems_by_simulator(self, only: str | None = None) -> dict[str, Bools]:
        """Which runs each simulator makes. `only` takes the place of all that the job names."""
        unclaimed = np.ones(len(self.runs), bool)
        members: dict[str, Bools] = {}
        for name, systems in self.runs.own_simulators.items():
            if not only and name != self.settings.simulator:
                members[name] = np.zeros_like(unclaimed)
                members[name][systems], unclaimed[systems] = True, False
        if unclaimed.any():
            members[only or self.settings.simulator or ""] = unclaimed
        return members
