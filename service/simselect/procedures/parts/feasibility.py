"""The Feasibility Check step: F of Andradóttir and Kim, F_B and F_A of Batur and Kim.

It is step 3 of F, HAK, HAK+ and MD_R, and steps 5 and 9 of CMS. Healey (2010), section 5.1.4, has
the rules, and the symbols used here.

A test watches Σ(Y − q) of one system until it leaves the continuation region: downwards it has
passed, upwards it has failed. That depends on no other system, so each test's stage and verdict
are worked out as soon as the log holds them. The procedure acts on them when it gets there.
"""

from typing import Any

import numpy as np

from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER
from simselect.procedures.parts.paths import Paths
from simselect.procedures.parts.zero_variance import patience
from simselect.stats.arrays import Floats, Ints
from simselect.stats.boundary import Boundary
from simselect.stats.variance import running_variance, sample_variance

_SCAN_SIZE = 2**18  # tests × stages at a time, so that replaying a long log needs little memory


def is_aggregated(problem: Problem) -> bool:
    """With one constraint, the aggregate would only repeat it."""
    return problem.options.feasibility_check == "aggregate" and problem.constraints > 1


def error_shares(problem: Problem) -> int:
    """Among how many tests one system's error is shared: s, or s + 1 with the aggregate."""
    proved = problem.options.aggregate_split != "published"
    return problem.constraints + (is_aggregated(problem) and proved)


def widened_zone(problem: Problem, zone: Any, gap: Any, variance: Any, count: Any) -> Any:
    """The zone under modifications I and I′ (Healey 2010, section 4.3.5).

    I takes max(zone, |gap|), and I′ takes max(zone, |gap| − 2·√(S²/n)).
    """
    if problem.zones == "fixed":
        return zone
    margin = 2 * np.sqrt(variance / count) if problem.zones == "cautious" else 0
    return np.maximum(zone, np.abs(gap) - margin)


class ThresholdTests:
    """For every system, one test for each given pair of a constraint and a threshold.

    With `aggregate`, a last test watches Σ_l (Y_l − q_l)/ε_l with tolerance s. That is F_A's
    weighted sum, divided by the product of all tolerances. The thesis prints +R in both of its
    inequalities. The second must be −R, or the test would be given up at its first stage.
    """

    def __init__(
        self,
        problem: Problem,
        paths: Paths,
        error: float,
        constraints: Ints,
        thresholds: Floats,
        aggregate: bool = False,
    ) -> None:
        self._problem, self._paths = problem, paths
        self._boundary = Boundary(error, problem.shape)
        self._columns = constraints + 1
        self._thresholds = thresholds[:, None]
        self._aggregate = aggregate
        tolerances = problem.tolerances[constraints]
        self._zones = np.append(tolerances, [len(constraints)] * aggregate)[:, None]
        shape = (problem.systems, len(self._zones))
        self.stage = np.full(shape, NEVER)  # at which each test ends, once that is known
        self.passed = np.zeros(shape, bool)
        self.assumed_constant = np.zeros(shape, bool)
        self.scanned = np.full(problem.systems, problem.first_stage - 1)
        # The regions that the first stage fixes. Where `_is_fixed` is false, they change later.
        self._reach, self._slope = np.zeros((2, *shape, 1))
        self._is_fixed = np.zeros(problem.systems, bool)
        if len(constraints) and not problem.options.update_variance:
            sampled = paths.lengths.nonzero()[0]
            for systems, rows, _ in paths.sampler.read_in_parts(sampled, 0, problem.first_stage):
                values = rows.reshape(len(systems), problem.first_stage, -1).transpose(0, 2, 1)
                self._fix_regions(systems, values[:, self._columns])

    def scan(self, system: int) -> None:
        """Run a system's open tests over the stages that its path has gained."""
        first, last = int(self.scanned[system]) + 1, int(self._paths.lengths[system])
        self.scanned[system] = max(last, first - 1)
        step = max(_SCAN_SIZE // len(self._zones), 1)
        for start in range(first, last + 1, step):
            if start > first and self.stage[system].max() < NEVER:
                return
            self._scan(system, start, min(last, start + step - 1))

    def _scan(self, system: int, first: int, last: int) -> None:
        stages = np.arange(first, last + 1)
        offsets = self._paths.centres[system, self._columns, None] - self._thresholds
        sums = self._paths.sums(system, first, last)[self._columns]
        excess = self._with_aggregate(sums + offsets * stages)
        if is_fixed := self._is_fixed[system]:
            reach, slope = self._reach[system], self._slope[system]
        else:
            reach, slope = self._changing_region(system, stages)
        # Feasibility Check: with R = R(r; ε, h1², S²_Y), a test fails once Σ(Y − q) ≥ R, and passes
        # once Σ(Y − q) ≤ −R. R is reach − slope·r, or 0 if that is less.
        outside = np.abs(excess) >= reach - slope * stages
        ends = self.stage[system]
        for test, step in enumerate(outside.argmax(axis=1).tolist()):
            if outside[test, step] and ends[test] == NEVER:
                ends[test], self.passed[system, test] = first + step, excess[test, step] <= 0
                if not is_fixed:
                    self.assumed_constant[system, test] = reach[test, step] == 0

    def note_constants(self, board: Board, system: int, tests: Ints) -> None:
        """Say on the board if a verdict that is being acted on trusted a lack of variance."""
        for test in tests[self.assumed_constant[system, tests]].tolist():
            board.assumed_constant.add(int(self._columns[test]))

    def _with_aggregate(self, excess: Floats) -> Floats:
        if not self._aggregate:
            return excess
        # Row by row, because `sum` picks its order of addition by the array's shape.
        total = (excess / self._zones[:-1]).cumsum(axis=-2)[..., -1:, :]
        return np.concatenate([excess, total], axis=-2)

    def _values(self, system: int, count: int) -> Floats:
        return self._paths.sampler.read(system, 0, count).T[self._columns]

    def _fix_regions(self, systems: Ints, values: Floats) -> None:
        """Initialization: S²_Y and R from first stages, given as (system, test, observation)."""
        count, zones = self._problem.first_stage, self._zones
        variance = sample_variance(self._with_aggregate(values), axis=2)[:, :, None]
        if self._problem.zones != "fixed":
            gap = self._with_aggregate(values - self._thresholds).mean(axis=2, keepdims=True)
            zones = widened_zone(self._problem, zones, gap, variance, count)
        self._is_fixed[systems] = variance.all(axis=(1, 2))
        self._reach[systems] = self._boundary.reach(variance, zones, count - 1)
        self._slope[systems] = self._boundary.slope(zones)

    def _changing_region(self, system: int, stages: Ints) -> tuple[Floats, Floats]:
        """Reach and slope at each stage: under modification +, or for a constant first stage."""
        problem, first_stage = self._problem, self._problem.first_stage
        values = self._values(system, int(stages[-1]))
        size = self._with_aggregate(np.abs(values[:, :1]))
        variances = running_variance(self._with_aggregate(values), size)
        dof: Any = first_stage - 1
        if problem.options.update_variance:
            basis, dof = np.broadcast_to(stages, (len(variances), len(stages))), stages - 1
        else:
            varied = variances[:, first_stage - 1 :: first_stage] > 0
            settled = np.where(varied.any(axis=1), (varied.argmax(axis=1) + 1) * first_stage, NEVER)
            basis = np.minimum(settled[:, None], stages - stages % first_stage)
        variance = np.take_along_axis(variances, basis - 1, axis=1)
        totals = self._with_aggregate(values - self._thresholds).cumsum(axis=1)
        gap = np.take_along_axis(totals, basis - 1, axis=1) / basis
        zones = widened_zone(problem, self._zones, gap, variance, basis)
        gaps = np.abs(values[:, 0] - self._thresholds[:, 0]) + self._zones[: len(values), 0]
        waits = [
            patience(problem, column, self._boundary.error, gap)
            for column, gap in zip(self._columns.tolist(), gaps.tolist(), strict=True)
        ] + [NEVER] * self._aggregate
        variance[(variance == 0) & (stages < np.array(waits)[:, None])] = np.inf
        return self._boundary.reach(variance, zones, dof), self._boundary.slope(zones)


class FeasibilityCheck:
    """F_B, or F_A: a system is feasible once every constraint has passed, and infeasible as soon
    as any test fails. The aggregate test can only fail a system.
    """

    def __init__(
        self, problem: Problem, paths: Paths, board: Board, error: float, vector: int = 0
    ) -> None:
        self._paths, self._board = paths, board
        self._constraints = np.arange(problem.constraints)
        self._tests = ThresholdTests(
            problem,
            paths,
            error,
            self._constraints,
            problem.thresholds[vector],
            is_aggregated(problem),
        )
        self.due = np.full(problem.systems, NEVER)  # the stage of a verdict not yet acted on
        self._open = np.full(problem.systems, problem.constraints > 0)
        self._failed: dict[int, int] = {}
        if not problem.constraints:
            board.declare_all_feasible()

    def scan(self, systems: Ints) -> int:
        """Look as far as the paths go, and return the first stage at which a verdict is due."""
        behind = self._open[systems] & (self._tests.scanned[systems] < self._paths.lengths[systems])
        for system in systems[behind].tolist():
            self._tests.scan(system)
            stages, passed = self._tests.stage[system].tolist(), self._tests.passed[system].tolist()
            # The constraints that have passed are K_i. The system is feasible once |K_i| = s.
            failure, test = min((NEVER if passed[t] else at, t) for t, at in enumerate(stages))
            all_passed = max(stages[: len(self._constraints)])
            if failure < all_passed or (failure < NEVER and test < len(self._constraints)):
                self.due[system], self._failed[system] = failure, test
            else:
                self.due[system] = all_passed
            self._open[system] = self.due[system] == NEVER
        return int(self.due[systems].min())

    def next_failure(self, systems: Ints) -> int:
        """The first stage at which one of these is due to be found infeasible."""
        failing = self._failed.keys() & systems.tolist()
        return min(map(self.due.item, failing), default=NEVER)

    def rule_on(self, system: int) -> bool:
        """Put a verdict that is due on the board, and say whether the system is feasible."""
        self.due[system] = NEVER
        failed = self._failed.pop(system, None)
        if failed is None:
            self._tests.note_constants(self._board, system, self._constraints)
            self._board.declare_feasible(system)
        else:
            self._tests.note_constants(self._board, system, np.array([failed]))
            aggregate = failed == len(self._constraints)
            self._board.drop_infeasible(system, NOBODY if aggregate else failed)
        return failed is None
