"""A job as it is stored: everything that fixes its decisions, settled at submission."""

import difflib
import hashlib
import secrets
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel

from simselect.jobs.canonical import Canonical
from simselect.jobs.formulas import Formulas
from simselect.jobs.roster import Roster
from simselect.jobs.seeds import SEED_SCHEME, SEED_SCHEMES, Seeds
from simselect.jobs.table_seeds import TableSeeds
from simselect.procedures import auto, catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder.fixed.table import TABLE
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import InvalidInput, Job, JobSettings, Options

# Leaving one of these out is not the same as giving its default value.
_OPEN_FIELDS = ("common_random_numbers", "first_stage")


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
    # Those of `_OPEN_FIELDS` that the job left out. None for a job of the first release.
    left_open: list[str] | None = None
    basis: Basis | None = None

    @property
    def lineage(self) -> list[str]:
        return self.basis.lineage if self.basis else []


class Outdated(Exception):
    """The job was begun under rules that this version of simselect does not have."""


def _formula_values(settings: JobSettings, roster: Roster) -> Floats:
    formulas = Formulas(settings.formulas, roster)
    values = np.full((len(roster), len(settings.outputs)), np.nan)
    for column, output in enumerate(settings.outputs):
        if output in settings.formulas:
            values[:, column] = formulas.values(output)
    return values


def _baseline(settings: JobSettings, roster: Roster) -> int | None:
    if settings.baseline is None:
        return None
    if settings.baseline not in roster.names:
        nearest = difflib.get_close_matches(settings.baseline, roster.names[:2_000], 1, 0)[0]
        kept = " that `where` keeps" if settings.where else ""
        raise InvalidInput.at(
            "baseline", f"must be the name of one of the job's designs{kept}, such as {nearest!r}"
        )
    return roster.names.index(settings.baseline)


class Definition:
    def __init__(
        self, resolved: Resolved, roster: Roster, table_seeds: TableSeeds | None = None
    ) -> None:
        self.resolved = resolved
        self.settings = resolved.settings
        self.roster = roster
        self.table_seeds = table_seeds
        self.canonical = Canonical(self.settings)

    @classmethod
    def of(cls, job: Job) -> "Definition":
        """Choose the procedure and draw the seed. Raises `InvalidInput` if none can run the job."""
        settings, roster = job.settings, Roster.of(job)
        if job.where:
            roster = roster.only(Formulas(job.formulas, roster).kept_by(job.where))
        canonical = Canonical(settings)
        if not canonical.simulated:
            raise InvalidInput.at("formulas", "give every output, so there is nothing to simulate")
        left_open = [field for field in _OPEN_FIELDS if field not in job.model_fields_set]
        known = _formula_values(settings, roster)
        problem = canonical.problem(known, job.options, left_open, _baseline(settings, roster))
        choice = auto.choose(job.procedure, problem)
        common = choice.problem.common_random_numbers
        resolved = Resolved(
            settings=settings.model_copy(update={"common_random_numbers": common}),
            seed=secrets.randbelow(2**32) if job.seed is None else job.seed,
            procedure=choice.name,
            why=choice.why,
            options=choice.problem.options,
            phases=choice.entry.phases(choice.problem),
            revision=choice.entry.revision,
            seed_scheme=SEED_SCHEME,
            left_open=left_open,
        )
        definition = cls(resolved, roster)
        definition.formula_values = known
        return definition

    @classmethod
    def from_stored(
        cls, resolved: str, roster: bytes, table_seeds: bytes | None = None
    ) -> "Definition":
        seeds = TableSeeds.from_bytes(table_seeds) if table_seeds else None
        return cls(Resolved.model_validate_json(resolved), Roster.from_bytes(roster), seeds)

    def with_basis(self, basis: Basis, seed: int) -> "Definition":
        resolved = self.resolved.model_copy(update={"basis": basis, "seed": seed})
        definition = Definition(resolved, self.roster)
        definition.formula_values = self.formula_values
        return definition

    def as_submitted(self) -> dict[str, Any]:
        """The job as a document, with all that it left open still left out."""
        settings, left_open = self.settings, self.resolved.left_open
        job = settings.model_dump(mode="json", exclude_defaults=True)
        for field in _OPEN_FIELDS if left_open is not None else ():
            job[field] = getattr(settings, field)
        for field in left_open or ():
            del job[field]
        if settings.spends_budget and "budget" not in job:
            job["budget"] = {"observations": settings.budget.observations}
        return job | self.roster.as_submitted()

    def fingerprint(self) -> str:
        """The same for two submissions that differ at most in a budget that only pauses them."""
        plain, fields = self.first_release_fingerprint, JobSettings.model_fields
        spelt_out = [
            name
            for name in _OPEN_FIELDS
            if name not in (self.resolved.left_open or ())
            and getattr(self.settings, name) == fields[name].default
        ]
        if not spelt_out or not self.entry.prefers_common_seeds:
            return plain
        return hashlib.sha256(f"{plain} {spelt_out}".encode()).hexdigest()

    @cached_property
    def first_release_fingerprint(self) -> str:
        """It made no difference then whether a job gave a field's default or left it out."""
        left_out = set(self.resolved.left_open or ())
        if not self.settings.spends_budget:
            left_out.add("budget")
        settings = self.settings.model_dump_json(exclude=left_out, exclude_defaults=True)
        return hashlib.sha256(settings.encode() + self.roster.to_bytes()).hexdigest()

    @cached_property
    def formula_values(self) -> Floats:
        """(system, output), with NaN for the outputs that are simulated."""
        return _formula_values(self.settings, self.roster)

    def rows(self, systems: Ints, counts: Ints, simulated: Floats) -> Floats:
        """Canonical rows from simulated ones: `counts` of each of `systems`, one after another."""
        simulated = simulated[:, : len(self.canonical.simulated)]  # a block may hold other outputs
        if self.canonical.from_formula.any():
            outputs = self.formula_values[systems].repeat(counts, axis=0)
            outputs[:, ~self.canonical.from_formula] = simulated
            simulated = outputs
        return self.canonical.columns(simulated)

    @cached_property
    def problem(self) -> Problem:
        options, left_open = self.resolved.options, self.resolved.left_open or ()
        baseline = _baseline(self.settings, self.roster)
        problem = self.canonical.problem(self.formula_values, options, left_open, baseline)
        if self.resolved.procedure != TABLE.name:
            return problem
        seeds = self.table_seeds
        paired = seeds.by_system if seeds and seeds.can_pair else ()
        return replace(problem, is_table=True, table_seeds=paired)

    @cached_property
    def entry(self) -> Entry:
        """Of the revision that the job began under, if this version has it."""
        latest = catalogue.find(self.resolved.procedure)[1]
        return next((e for e in latest.earlier if e.revision == self.resolved.revision), latest)

    @cached_property
    def seeds(self) -> Seeds:
        resolved, common = self.resolved, self.settings.common_random_numbers
        return Seeds(resolved.seed, self.roster, common, resolved.phases, resolved.seed_scheme)

    @property
    def first_stage_observations(self) -> int:
        problem, count = self.problem, self.entry.first_count(self.problem)
        return problem.systems * (count * problem.batch + (problem.warmup or 0)) if count else 0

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
        """Which systems each simulator runs. `only` takes the place of all that the job names."""
        unclaimed = np.ones(len(self.roster), bool)
        members: dict[str, Bools] = {}
        for name, systems in self.roster.own_simulators.items():
            if not only and name != self.settings.simulator:
                members[name] = np.zeros_like(unclaimed)
                members[name][systems], unclaimed[systems] = True, False
        if unclaimed.any():
            members[only or self.settings.simulator or ""] = unclaimed
        return members
