"""Procedures that check feasibility and compare side by side: HAK+, and dormancy.

At every stage r, the systems that have r observations get a feasibility check, and then all pairs
are compared. A system leaves when it is infeasible, or has been beaten by a feasible one. A winner
whose feasibility is still open goes into the loser's set of superiors, SS_i.

HAK+ keeps sampling the loser. With dormancy, the loser rests until all its superiors have left,
and then r falls back to its sample size (Healey 2010, sections 4.3 and 5.2).
"""

from dataclasses import replace
from functools import partial

import numpy as np

from simselect.procedures.base import BOUNDARY_OPTIONS, CHECK_OPTIONS, Entry, Procedure
from simselect.procedures.board import DORMANT, FEASIBLE, UNDECIDED, Board
from simselect.procedures.comparison import Comparison, Uneven, Verdicts
from simselect.procedures.feasibility import FeasibilityCheck, error_shares
from simselect.procedures.paths import Paths
from simselect.procedures.problem import Problem
from simselect.procedures.sampler import Sampler, Steps
from simselect.stats.arrays import Ints
from simselect.stats.error_budgets import simultaneous_errors


def side_by_side_errors(problem: Problem) -> tuple[float, float]:
    """(β1, β2) for one feasibility test and for one comparison."""
    return simultaneous_errors(
        problem.alpha,
        problem.systems,
        error_shares(problem),
        problem.options.error_ratio or 1.0,
        problem.common_random_numbers,
    )


class Simultaneous(Procedure):
    """HAK+ without `dormancy`; otherwise it says how a woken system is compared."""

    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, dormancy: Uneven | None = None
    ) -> None:
        super().__init__(problem, sampler, board)
        self._dormancy = dormancy
        self._superiors = board.superiors = np.zeros((problem.systems,) * 2, bool)
        # r_i. The sampler's count runs one ahead of it at the end of a budget.
        self._counts = np.full(problem.systems, problem.first_stage)

    def run(self) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        yield from self.first_stage()
        check_error, comparison_error = side_by_side_errors(problem)
        paths = Paths(sampler, 1 + problem.constraints)
        check = FeasibilityCheck(problem, paths, board, check_error, board.vector)
        uneven = self._dormancy or Uneven.RECALL
        comparison = Comparison(problem, paths, board, comparison_error, uneven)

        active, first, last = board.awake(), problem.first_stage, problem.first_stage
        while True:
            due = check.scan(active)
            if due > first:
                verdicts = comparison.screen(
                    active, self._counts[active], first, min(last, due - 1)
                )
                self._advance(active, verdicts.stage)
            else:
                self._advance(active, due)
                self._check_feasibility(check, active[check.due[active] == due])
                active = self._active()
                stage = int(self._counts[active].min(initial=due))
                verdicts = comparison.screen(active, self._counts[active], stage, stage)
            if verdicts.losers:
                self._apply(verdicts)
                comparison.settle(verdicts)
                active = self._active()
            if board.contenders == 0 or (board.contenders == 1 and FEASIBLE in board.state):
                return
            first = int(self._counts[active].min()) + 1
            last = yield from sampler.reach(active, first - 1)
            paths.extend(active)

    def _advance(self, systems: Ints, stage: int) -> None:
        self.sampler.advance(systems, stage)
        self._counts[systems] = np.maximum(self._counts[systems], stage)

    def _active(self) -> Ints:
        """The systems to sample and compare."""
        awake = self.board.awake()
        if not self._dormancy:
            # A lone feasible system that every other has beaten can only wait for their verdicts.
            undecided = self.board.state[awake] == UNDECIDED
            feasible = awake[~undecided]
            if (
                len(feasible) == 1 < len(awake)
                and self._superiors[feasible, awake[undecided]].all()
            ):
                return awake[undecided]
        return awake

    def _check_feasibility(self, check: FeasibilityCheck, systems: Ints) -> None:
        departed: list[int] = []
        for system in systems.tolist():
            if not self.board.is_standing(system):
                continue
            if check.rule_on(system):
                for inferior in self._superiors[:, system].nonzero()[0].tolist():
                    self._eliminate(inferior, system, departed)
            else:
                departed.append(system)
        self._release(departed)

    def _apply(self, verdicts: Verdicts) -> None:
        """Act on one stage's comparisons. A winner counts even if it loses in the same stage."""
        board = self.board
        pairs = list(zip(verdicts.losers, verdicts.winners, strict=True))
        feasible = (board.feasibility[verdicts.winners] == FEASIBLE).tolist()
        departed: list[int] = []
        for (loser, winner), decisive in zip(pairs, feasible, strict=True):
            if decisive:
                self._eliminate(loser, winner, departed)
        gone = set(departed)
        for loser, winner in pairs:
            if loser not in gone and winner not in gone:
                self._superiors[loser, winner] = True
                if self._dormancy and board.state[loser] != DORMANT:
                    board.make_dormant(loser, winner)
        self._release(departed)

    def _eliminate(self, system: int, superior: int, departed: list[int]) -> None:
        beaten = [(system, superior)]
        while beaten:
            system, by = beaten.pop()
            if self.board.is_standing(system):
                self.board.drop_inferior(system, by)
                departed.append(system)
                if self.problem.options.transitive:
                    inferiors = self._superiors[:, system].nonzero()[0].tolist()
                    beaten.extend((inferior, system) for inferior in inferiors)

    def _release(self, departed: list[int]) -> None:
        """Strike the departed from every SS_i, and wake the systems that have no superior left."""
        for system in departed:
            self._superiors[system] = False
        for system in departed:
            inferiors = self._superiors[:, system].nonzero()[0]
            self._superiors[inferiors, system] = False
            if self._dormancy:
                for inferior in inferiors[~self._superiors[inferiors].any(axis=1)].tolist():
                    self.board.wake(inferior, system)


HAK_PLUS = Entry(
    name="HAK+",
    aliases=("AK+",),
    summary="Checks feasibility and compares at every stage, and samples every contender.",
    source="Healey (2010), section 5.2.2; Andradóttir and Kim (2010), section 5.2",
    build=Simultaneous,
    options={
        **BOUNDARY_OPTIONS,
        **CHECK_OPTIONS,
        "error_ratio": 1.0,
        "adaptive_zones": None,
        "update_variance": False,
    },
)
MD_R = replace(
    HAK_PLUS,
    name="MD_R",
    aliases=("D_R",),
    summary="HAK+ with dormancy: a beaten system rests while its superiors' feasibility is open. "
    "If it wakes, it is compared on equal, recalled samples.",
    source="Healey (2010), sections 4.3.2 and 5.2.3",
    build=partial(Simultaneous, dormancy=Uneven.RECALL),
    options={**HAK_PLUS.options, "transitive": False},
)
D_C = replace(
    MD_R,
    name="D_C",
    aliases=(),
    summary="Dormancy with catch-up: a woken system is compared once it has drawn level.",
    source="Healey (2010), section 4.3.3",
    build=partial(Simultaneous, dormancy=Uneven.CATCH_UP),
    kind="heuristic",
)
D_A = replace(
    D_C,
    name="D_A",
    summary="Dormancy with averages: a woken system is compared with the others' overall means.",
    source="Healey (2010), section 4.3.4",
    build=partial(Simultaneous, dormancy=Uneven.AVERAGES),
    common_random_numbers=False,
)
