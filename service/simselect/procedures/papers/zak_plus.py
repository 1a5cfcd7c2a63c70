"""ZAK+: search for the thresholds and compare, side by side."""

import numpy as np

from simselect.procedures.base import BOUNDARY_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import FEASIBLE, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Sampler, Steps
from simselect.procedures.papers.zak import PAPER, needs_constraints, search_errors
from simselect.procedures.parts.comparison import Comparison
from simselect.procedures.parts.paths import Paths
from simselect.procedures.parts.threshold_search import VectorSearch
from simselect.stats.arrays import Ints


class ZakPlus(Procedure):
    """ZAK+. A beaten system leaves once one of its superiors is feasible and it is cleared."""

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self._superiors = board.superiors = np.zeros((problem.systems,) * 2, bool)
        board.vector = len(problem.thresholds) - 1

    def run(self) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        yield from self.first_stage()
        check_error, comparison_error = search_errors(problem, "simultaneous")
        paths = Paths(sampler, 1 + problem.constraints)
        search = VectorSearch(problem, paths, board, check_error)
        comparison = Comparison(problem, paths, board, comparison_error)
        systems, stage = board.standing(), problem.first_stage - 1
        beaten = systems[:0]  # by a feasible system, but not yet cleared
        while len(systems) > 1 or (len(systems) and board.state[systems[0]] != FEASIBLE):
            last = yield from sampler.reach(systems, stage)
            paths.extend(systems)
            due = min(search.scan(systems), int(search.cleared(beaten).min(initial=NEVER)))
            first, last = stage + 1, min(last, due - 1)
            if due == first:
                sampler.advance(systems, due)
                search.rule(due)
                beaten = self._drop_beaten(search, systems, due)
                systems, last = board.standing(), due
            verdicts = comparison.still_open(comparison.screen(systems, first, last)[0])
            stage = verdicts.stage
            sampler.advance(systems, stage)
            if verdicts.losers:
                comparison.settle(verdicts)
                self._superiors[verdicts.losers, verdicts.winners] = True
                beaten = self._drop_beaten(search, systems, stage)
                systems = board.standing()

    def _drop_beaten(self, search: VectorSearch, earlier: Ints, stage: int) -> Ints:
        """Return the beaten systems that must stay. `earlier` covers all that have just left."""
        board, systems = self.board, self.board.standing()
        feasible = systems[board.state[systems] == FEASIBLE]
        superiors = self._superiors[systems[:, None], feasible]
        leaving = superiors.any(axis=1) & (search.cleared(systems) <= stage)
        if len(feasible) and leaving[board.state[systems] == FEASIBLE].all():
            # Verdicts from different stages can form a circle, which must leave a survivor.
            leaving[systems == feasible[0]] = False
        for system, row in zip(systems[leaving].tolist(), superiors[leaving], strict=True):
            search.note_failures(system, stage)
            board.drop_inferior(system, int(feasible[row.argmax()]))
        gone = earlier[board.state[earlier] > FEASIBLE]
        self._superiors[gone] = self._superiors[:, gone] = False
        staying = systems[~leaving]
        return staying[self._superiors[staying[:, None], feasible].any(axis=1)]


ZAK_PLUS = Entry(
    name="ZAK+",
    summary="For lists of thresholds: searches for the most preferred ones that a system meets, "
    "and compares at the same time.",
    source=PAPER + "algorithm 2",
    build=ZakPlus,
    options={**BOUNDARY_OPTIONS, "error_ratio": 2.0},
    threshold_lists=True,
    refusal=needs_constraints,
)
