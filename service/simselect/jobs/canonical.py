"""The one place where the user's signs and names become a canonical problem, and come back."""

import difflib
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from simselect.jobs.measures import Measures
from simselect.jobs.preference import threshold_vectors
from simselect.jobs.roster import Roster
from simselect.procedures.core.pairing import Pairing
from simselect.procedures.core.problem import NO_ZONE, Problem
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import InvalidInput, JobSettings, Options
from simselect_schemas.limits import MAX_NAME_LENGTH
from simselect_schemas.progress import Threshold


class Limit(NamedTuple):
    """One of the job's constraints, on one measure."""

    constraint: int  # its position in the job
    measure: str
    scenario: str | None = None  # if it stands for that scenario alone


class Canonical:
    """Maps rows of the job's measures to rows (X, Y_1 … Y_s) with X maximised and each Y capped.

    A column is negated where the user minimises or sets a lower limit. A binary one becomes 1 − y
    instead, so that it stays binary.
    """

    def __init__(self, job: JobSettings, measures: Measures, limits: list[Limit]) -> None:
        self._job = job
        self.measures = measures
        self.limits = limits
        self._constraints = [job.constraints[limit.constraint] for limit in limits]
        self._vectors = [
            [vector[limit.constraint] for limit in limits] for vector in threshold_vectors(job)
        ]
        # Without an objective, column 0 is a constant 0 that no procedure looks at.
        goals = [(goal.output, 1 if goal.goal == "max" else -1) for goal in job.goals]
        names: list[str | None] = [goals[0][0] if goals else None]
        signs = [goals[0][1] if goals else 0]
        for limit, constraint in zip(limits, self._constraints, strict=True):
            names.append(limit.measure)
            signs.append(1 if constraint.is_upper_limit else -1)
        named = {*names, *dict(goals)}
        for name, sign in [
            *((name, 1) for name in measures.names if name not in named),
            *goals[1:],
        ]:
            names.append(name)
            signs.append(sign)
        self._signs = np.array(signs)
        self._sources = [0 if name is None else measures.index(name) for name in names]
        firsts = {name: column for column, name in reversed(list(enumerate(names)))}
        self._homes = [firsts[name] for name in measures.names]
        self._binary = np.array([name is not None and measures[name].is_binary for name in names])
        self._known = np.array([name is None or measures[name].is_known for name in names])
        self._offsets = (self._binary & (self._signs < 0)).astype(float)

    def problem(
        self, designs: Roster, options: Options, left_open: Collection[str], pairing: Pairing | None
    ) -> Problem:
        job = self._job
        thresholds = np.array(self._vectors, float).reshape(len(self._vectors), -1)
        estimated = len(self._signs) - 1 - len(self.limits)
        limited = slice(1, 1 + len(self.limits))
        thresholds = thresholds * self._signs[limited] + self._offsets[limited]
        thresholds = np.pad(thresholds, [(0, 0), (0, estimated)], constant_values=np.inf)
        tolerances = [constraint.half_width or NO_ZONE for constraint in self._constraints]
        systems = len(self.measures.before_sampling)
        scenarios = systems // len(designs)
        runs_each = len(job.scenarios or [None]) // scenarios
        indifferences = [goal.indifference or NO_ZONE for goal in job.goals]
        return Problem(
            systems=systems,
            indifference=indifferences[0] if indifferences else None,
            further_indifferences=tuple(indifferences[1:]),
            thresholds=thresholds,
            tolerances=np.array(tolerances + [1.0] * estimated),
            binary=self._binary,
            deterministic=self._known,
            formulas=self.columns(self.measures.before_sampling),
            rarest_event=job.rarest_event,
            alpha=1 - job.confidence,
            first_stage=job.first_stage,
            batch=job.batch,
            warmup=job.steady_state.warmup if job.steady_state else None,
            common_random_numbers=job.common_random_numbers,
            restart_cost=job.restart_cost,
            options=options,
            left_open=frozenset(left_open),
            budget=job.budget.observations // runs_each,
            scenarios=scenarios,
            runs_each=runs_each,
            baseline=_baseline(job, designs),
            given_pairing=pairing,
        )

    def columns(self, measured: Floats) -> Floats:
        """Rows of measures as canonical rows."""
        return measured[:, self._sources] * self._signs + self._offsets

    def output_means(self, means: Floats) -> Floats:
        """Canonical means as means of the measures. Adding 0 turns −0.0 into 0.0."""
        return ((means - self._offsets) * self._signs)[:, self._homes] + 0.0

    def output_differences(self, differences: Floats) -> Floats:
        return (differences * self._signs)[:, self._homes]

    def output_variances(self, variances: Floats) -> Floats:
        return variances[:, self._homes]

    def constraint_values(self, canonical: Floats) -> Floats:
        """A canonical value for each constraint, in its output's own terms."""
        return self.values(canonical, np.arange(1, 1 + len(self.limits)))

    def values(self, canonical: Floats, columns: Ints) -> Floats:
        """Canonical values of these columns, in their outputs' own terms."""
        return (canonical - self._offsets[columns]) * self._signs[columns] + 0.0

    def are_zero_or_one(self, rows: Floats) -> Bools:
        """For each canonical column, whether its measure is 0 or 1 in all these rows."""
        values = (rows - self._offsets) * self._signs
        return ((values == 0) | (values == 1)).all(axis=0)

    def output_of(self, column: int) -> str:
        return self.measures.names[self._sources[column]]

    def thresholds(self, vector: int) -> list[Threshold]:
        """One threshold vector, in the user's terms."""
        return [
            Threshold(
                output=limit.measure,
                relation="at_most" if constraint.is_upper_limit else "at_least",
                value=value,
                tolerance=constraint.half_width,
            )
            for limit, constraint, value in zip(
                self.limits, self._constraints, self._vectors[vector], strict=True
            )
        ]


def _baseline(settings: JobSettings, roster: Roster) -> int | None:
    if settings.baseline is None:
        return None
    if settings.baseline not in roster.names:
        # Comparing long names takes very long, so their starts stand for them.
        starts = {name[:MAX_NAME_LENGTH]: name for name in roster.names[1_999::-1]}
        nearest = starts[
            difflib.get_close_matches(settings.baseline[:MAX_NAME_LENGTH], starts, 1, 0)[0]
        ]
        kept = " that `where` keeps" if settings.where else ""
        raise InvalidInput.at(
            "baseline", f"must be the name of one of the job's designs{kept}, such as {nearest!r}"
        )
    return roster.names.index(settings.baseline)
