"""Procedures that check feasibility and compare side by side: HAK+, and dormancy.

At every stage r, the systems that have r observations get a feasibility check, and then all pairs
are compared. A system leaves when it is infeasible, or has been beaten by a feasible one. A winner
whose feasibility is still open goes into the loser's set of superiors, SS_i.

HAK+ keeps sampling the loser. With dormancy, the loser rests until all its superiors have left,
and then r falls back to its sample size (Healey 2010, sections 4.3 and 5.2).

The printed MD_R screens only stage r, and so skips some stages of pairs that rested. Its proof
needs each pair decided as without dormancy, so a verdict is first checked on the recalled path.
"""

import numpy as np

from simselect.procedures.base import BOUNDARY_OPTIONS, CHECK_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import FEASIBLE, NOBODY, UNDECIDED, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.parts.comparison import Comparison, Uneven, Verdicts
from simselect.procedures.parts.feasibility import FeasibilityCheck, error_shares
from simselect.procedures.parts.paths import Paths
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


class HakPlus(Procedure):
    """HAK+ without `dormancy`; otherwise it says how a woken system is compared."""

    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, dormancy: Uneven | None = None
    ) -> None:
        super().__init__(problem, sampler, board)
        self._dormancy = dormancy
        self._superiors = board.superiors = np.zeros((problem.systems,) * 2, bool)
        self._wakings = 0
        is_fixed = problem.zones == "fixed" and not problem.options.update_variance
        self._recalls = dormancy is Uneven.RECALL and is_fixed
        self._doubtful: list[int] = []  # every sample size, as of the latest waking

    def run(self) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        yield from self.first_stage()
        check_error, comparison_error = side_by_side_errors(problem)
        paths = Paths(sampler, 1 + problem.constraints)
        self._check = FeasibilityCheck(problem, paths, board, check_error, board.vector)
        uneven = self._dormancy or Uneven.RECALL
        self._comparison = Comparison(problem, paths, board, comparison_error, uneven)

        active, first, last = board.awake(), problem.first_stage, problem.first_stage
        while True:
            paths.extend(active)
            has_compared = self._go_through(active, first, last)
            if self._is_over():
                return
            active = self._active()
            stage = int(sampler.taken[active].min())  # r
            if has_compared:
                first, last = stage + 1, (yield from sampler.reach(active, stage))
            else:
                first, last = stage, sampler.within_reach(active, stage)

    def _go_through(self, active: Ints, first: int, last: int) -> bool:
        """Run stages `first` to `last` at most, for as long as no system wakes.

        Returns False if it stopped between a stage's feasibility check and its comparisons,
        because the check changed r or brought a system back.
        """
        sampler, check, comparison = self.sampler, self._check, self._comparison
        wakings = self._wakings
        check.scan(active)
        if self._dormancy:
            last = min(last, check.next_failure(active))  # that is likely to wake some
        screened = {found.stage: found for found in comparison.screen(active, first, last)}
        last, dues = max(screened), set(check.due[active].tolist())
        lowest = first - 1
        for stage in sorted(screened.keys() | {due for due in dues if due <= last}):
            if stage <= lowest:
                return True  # all that lagged have left, and r jumps past this stage
            if stage in dues and len(due := active[check.due[active] == stage]):
                sampler.advance(active, stage)
                self._check_feasibility(due)
                active = self._active()
                if self._wakings > wakings or stage not in sampler.taken[active].tolist():
                    return False
            if stage in screened and (verdicts := comparison.still_open(screened[stage])).losers:
                sampler.advance(active, stage)
                if self._doubtful and (reverse := comparison.overturned(verdicts, self._doubtful)):
                    self._apply(reverse)  # alone: with the others it might close a circle
                    return True
                self._apply(verdicts)
                active = self._active()
                lowest = min(sampler.taken[active].tolist())
            if self._wakings > wakings or self._is_over():
                return True
        sampler.advance(active, last)
        return True

    def _is_over(self) -> bool:
        contenders = self.board.contenders
        return contenders == 0 or (contenders == 1 and FEASIBLE in self.board.state)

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

    def _check_feasibility(self, systems: Ints) -> None:
        departed: list[int] = []
        for system in systems.tolist():
            if not self.board.is_standing(system):
                continue
            if self._check.rule_on(system):
                for inferior in self._superiors[:, system].nonzero()[0].tolist():
                    self._eliminate(inferior, system, departed)
            else:
                departed.append(system)
        self._release(departed)

    def _apply(self, verdicts: Verdicts) -> None:
        """Act on one stage's comparisons. A winner counts even if it loses in the same stage."""
        board = self.board
        pairs = list(zip(verdicts.losers, verdicts.winners, strict=True))
        feasibility = board.feasibility.tobytes()
        departed: list[int] = []
        for loser, winner in pairs:
            if feasibility[winner] == FEASIBLE:
                self._eliminate(loser, winner, departed)
        if gone := set(departed):
            pairs = [pair for pair in pairs if gone.isdisjoint(pair)]
        if not self._dormancy:
            self._comparison.settle(verdicts)
        resting = NOBODY
        for loser, winner in pairs:
            self._superiors[loser, winner] = True
            if self._dormancy and loser != resting:
                board.make_dormant(resting := loser, winner)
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
        wakings = self._wakings
        for system in departed:
            self._superiors[system] = False
        for system in departed:
            inferiors = self._superiors[:, system].nonzero()[0]
            self._superiors[:, system] = False
            if self._dormancy and len(inferiors):
                for inferior in inferiors[~self._superiors[inferiors].any(axis=1)].tolist():
                    self.board.wake(inferior, system)
                    self._wakings += 1
        if self._recalls and self._wakings > wakings:
            self._doubtful = self.sampler.taken.tolist()


HAK_PLUS = Entry(
    name="HAK+",
    aliases=("AK+",),
    summary="Checks feasibility and compares at every stage, and samples every contender.",
    source="Healey (2010), section 5.2.2; Andradóttir and Kim (2010), section 5.2",
    build=HakPlus,
    options={
        **BOUNDARY_OPTIONS,
        **CHECK_OPTIONS,
        "error_ratio": 1.0,
        "adaptive_zones": None,
        "update_variance": False,
    },
)
