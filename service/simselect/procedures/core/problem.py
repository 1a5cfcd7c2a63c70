"""A selection problem in canonical form: maximise, and every constraint "at most"."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simselect.procedures.core.pairing import CommonSeeds, Pairing, UnknownSeeds
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import Options

OBJECTIVE = 0  # the column of X; constraint l is in column 1 + l
# Where a job gives no zone. The procedures divide by zones, so it cannot be 0.
NO_ZONE = 1e-100


@dataclass(frozen=True)
class Problem:
    """An observation is a row of 1 + s numbers: X (zero without an objective), then Y_1 … Y_s.

    A column that is only estimated counts as a constraint whose threshold is infinite. So does
    each objective after the first. Those are maximised too, and come last.
    """

    systems: int  # k
    indifference: float | None  # δ; None for a feasibility check
    thresholds: Floats  # q: one row for each threshold vector, the most preferred first
    tolerances: Floats  # ε
    binary: Bools  # by column; such a column holds 0 and 1 in canonical form too
    deterministic: Bools  # by column
    formulas: Floats  # (system, column): what is known without simulating, and otherwise NaN
    rarest_event: float | None
    alpha: float
    first_stage: int  # n0, in batch means
    batch: int
    warmup: int | None  # None for independent replications
    common_random_numbers: bool
    restart_cost: float
    options: Options
    left_open: frozenset[str]  # the job's fields that it left for the procedure to settle
    budget: int = 0  # in raw observations, as the job was submitted
    scenarios: int = 1  # among which the systems are divided, in equal blocks
    runs_each: int = 1  # that one observation takes, if a design's scenarios are joined
    terms: Any = None  # what else its question's own procedure needs to know
    baseline: int | None = None  # a system that is simulated even if it cannot win
    given_pairing: Pairing | None = None  # for observations whose seeds the job did not choose
    further_indifferences: tuple[float, ...] = ()  # δ of each objective after the first

    @property
    def objectives(self) -> Ints:
        """Their columns."""
        width = 1 + self.constraints
        return np.array([OBJECTIVE, *range(width - len(self.further_indifferences), width)])

    @property
    def indifferences(self) -> Floats:
        """δ, by objective."""
        return np.array([self.delta, *self.further_indifferences])

    def with_one_objective(self, place: int, limits: int) -> tuple["Problem", Ints]:
        """With only that objective and the first so many constraints, and the columns it keeps."""
        columns = np.array([self.objectives[place], *range(1, 1 + limits)])
        narrowed = replace(
            self,
            indifference=float(self.indifferences[place]),
            further_indifferences=(),
            thresholds=self.thresholds[:, :limits],
            tolerances=self.tolerances[:limits],
            binary=self.binary[columns],
            deterministic=self.deterministic[columns],
            formulas=self.formulas[:, columns],
        )
        return narrowed, columns

    @property
    def limits(self) -> int:
        """How many of the constraints have a finite threshold. They come first."""
        return int(np.isfinite(self.thresholds[0]).sum())

    @property
    def constraints(self) -> int:
        """s"""
        return len(self.tolerances)

    @property
    def pairing(self) -> Pairing:
        if self.given_pairing:
            return self.given_pairing if self.common_random_numbers else UnknownSeeds()
        return CommonSeeds() if self.common_random_numbers else Pairing()

    @property
    def binomial(self) -> Bools:
        """By column. Within one long run, 0/1 observations are not independent, and so are not."""
        return self.binary & ~self.deterministic & (self.warmup is None)

    @property
    def delta(self) -> float:
        """δ, for the procedures that are only ever given an objective."""
        assert self.indifference is not None
        return self.indifference

    @property
    def shape(self) -> int:
        """c"""
        return self.options.boundary_shape or 1

    @property
    def zones(self) -> Literal["fixed", "aggressive", "cautious"]:
        return self.options.adaptive_zones or "fixed"
