"""The one place where the user's signs and names become a canonical problem, and come back."""

from collections.abc import Collection

import numpy as np

from simselect.jobs.preference import threshold_vectors
from simselect.procedures.core.problem import NO_ZONE, Problem
from simselect.stats.arrays import Bools, Floats
from simselect_schemas import JobSettings, Options
from simselect_schemas.goals import Measure
from simselect_schemas.progress import Threshold


class Canonical:
    """Maps rows of the job's outputs to rows (X, Y_1 … Y_s) with X maximised and each Y capped.

    A column is negated where the user minimises or sets a lower limit. A binary one becomes 1 − y
    instead, so that it stays binary.
    """

    def __init__(self, job: JobSettings) -> None:
        self._job = job
        self.outputs = job.outputs
        self._vectors = threshold_vectors(job)
        # Without an objective, column 0 is a constant 0 that no procedure looks at.
        self._measures: list[Measure | None] = [job.objective, *job.constraints]
        first = 0 if not job.objective else 1 if job.objective.goal == "max" else -1
        self._signs = np.array([first, *(1 if c.is_upper_limit else -1 for c in job.constraints)])
        self._sources = [self.outputs.index(m.output) if m else 0 for m in self._measures]
        # What is declared of an output holds wherever the job uses it.
        self.binary = np.isin(self.outputs, [m.output for m in job.measures if m.binary])
        self.deterministic = np.isin(self.outputs, list(job.known_outputs))
        self.from_formula = np.isin(self.outputs, list(job.formulas))
        self.simulated = job.simulated_outputs
        self._offsets = (self.binary[self._sources] & (self._signs < 0)).astype(float)
        named = [measure.output if measure else None for measure in self._measures]
        self._homes = [named.index(output) for output in self.outputs]

    def problem(
        self, known: Floats, options: Options, left_open: Collection[str], baseline: int | None
    ) -> Problem:
        """`known` has a row of outputs for each system, with NaN for all but the formulas."""
        job, is_real = self._job, self._signs != 0
        thresholds = np.array(self._vectors, float).reshape(len(self._vectors), -1)
        return Problem(
            systems=len(known),
            indifference=(job.objective.indifference or NO_ZONE) if job.objective else None,
            thresholds=thresholds * self._signs[1:] + self._offsets[1:],
            tolerances=np.array([c.half_width or NO_ZONE for c in job.constraints]),
            binary=self.binary[self._sources] & is_real,
            deterministic=self.deterministic[self._sources] | ~is_real,
            formulas=self.columns(known),
            rarest_event=job.rarest_event,
            alpha=1 - job.confidence,
            first_stage=job.first_stage,
            batch=job.batch,
            warmup=job.steady_state.warmup if job.steady_state else None,
            common_random_numbers=job.common_random_numbers,
            restart_cost=job.restart_cost,
            options=options,
            left_open=frozenset(left_open),
            spends_budget=job.spends_budget,
            budget=job.budget.observations,
            baseline=baseline,
        )

    def columns(self, outputs: Floats) -> Floats:
        """Rows of outputs as canonical rows."""
        return outputs[:, self._sources] * self._signs + self._offsets

    def output_means(self, means: Floats) -> Floats:
        """Canonical means as means of the outputs. Adding 0 turns −0.0 into 0.0."""
        return ((means - self._offsets) * self._signs)[:, self._homes] + 0.0

    def constraint_values(self, canonical: Floats) -> Floats:
        """A canonical value for each constraint, in its output's own terms."""
        return (canonical - self._offsets[1:]) * self._signs[1:] + 0.0

    def output_variances(self, variances: Floats) -> Floats:
        return variances[:, self._homes]

    def are_zero_or_one(self, rows: Floats) -> Bools:
        """For each canonical column, whether its output is 0 or 1 in all these rows."""
        values = (rows - self._offsets) * self._signs
        return ((values == 0) | (values == 1)).all(axis=0)

    def output_of(self, column: int) -> str:
        return self.outputs[self._sources[column]]

    def thresholds(self, vector: int) -> list[Threshold]:
        """One threshold vector, in the user's terms."""
        return [
            Threshold(
                output=constraint.output,
                relation="at_most" if constraint.is_upper_limit else "at_least",
                value=value,
                tolerance=constraint.half_width,
            )
            for constraint, value in zip(self._job.constraints, self._vectors[vector], strict=True)
        ]
