"""Subjective constraints: the best system under the most preferred thresholds that any can meet.

ZAK and ZAK^R search for those thresholds first, and then compare the systems that meet them. ZAK+
does both side by side. The restart procedures are the plain alternative: HAK or HAK+ on one vector
after another, each time afresh, until one selects a system (Zhou, Andradóttir and Kim 2024).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from simselect.procedures.base import BOUNDARY_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import FEASIBLE, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Sampler, Steps
from simselect.procedures.papers.hak import HAK, Sequential, compare_afresh
from simselect.procedures.papers.hak_plus import Simultaneous
from simselect.procedures.parts.comparison import Comparison, Uneven
from simselect.procedures.parts.paths import Paths
from simselect.procedures.parts.threshold_search import VectorSearch
from simselect.stats.arrays import Ints
from simselect.stats.error_budgets import error_each, error_of_all, subjective_errors
from simselect_schemas import FieldError


def _errors(
    problem: Problem, phases: Literal["reused", "restarted", "simultaneous"]
) -> tuple[float, float]:
    return subjective_errors(
        problem.alpha,
        problem.systems,
        problem.constraints,
        len(problem.thresholds),
        problem.options.error_ratio or 1.0,
        problem.common_random_numbers,
        phases,
    )


class SearchThenCompare(Procedure):
    """ZAK, or with `restarts` ZAK^R."""

    def __init__(
        self, problem: Problem, sampler: Sampler, board: Board, restarts: bool = False
    ) -> None:
        super().__init__(problem, sampler, board)
        self._restarts = restarts
        board.vector = len(problem.thresholds) - 1

    def run(self) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        yield from self.first_stage()
        check_error, error = _errors(problem, "restarted" if self._restarts else "reused")
        paths = Paths(sampler, 1 + problem.constraints)
        yield from self._search(paths, VectorSearch(problem, paths, board, check_error))
        if board.contenders < 2:
            return
        if self._restarts:
            yield from compare_afresh(problem, sampler, board, error)
            return
        systems, correlated = board.standing(), problem.common_random_numbers
        total = error_of_all(error, problem.systems - 1, correlated)
        error = error_each(total, len(systems) - 1, correlated)
        comparison = Comparison(problem, paths, board, error, Uneven.MEMORY, systems)
        yield from comparison.knock_out(int(sampler.taken[systems].min()))

    def _search(self, paths: Paths, search: VectorSearch) -> Steps:
        """Sample in lockstep, as θ may move at any stage. A cleared, feasible system rests."""
        sampler, board = self.sampler, self.board
        systems, stage = board.standing(), self.problem.first_stage - 1
        while len(systems):
            last = yield from sampler.reach(systems, stage)
            paths.extend(systems)
            due = search.scan(systems)
            rests = search.cleared(systems[board.state[systems] == FEASIBLE]).min(initial=NEVER)
            stage = min(last, due, int(rests))
            sampler.advance(systems, stage)
            if stage == due:
                search.rule(stage)
            is_open = (board.state[systems] < FEASIBLE) | (search.cleared(systems) > stage)
            systems = systems[is_open]
        for system in board.standing().tolist():
            search.note_failures(system, int(sampler.taken[system]))


class SideBySide(Procedure):
    """ZAK+. A beaten system leaves once one of its superiors is feasible and it is cleared."""

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        super().__init__(problem, sampler, board)
        self._superiors = board.superiors = np.zeros((problem.systems,) * 2, bool)
        board.vector = len(problem.thresholds) - 1

    def run(self) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        yield from self.first_stage()
        check_error, comparison_error = _errors(problem, "simultaneous")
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


class OneVectorAtATime(Procedure):
    """Restart^HAK and Restart^HAK+. The runs are independent, and share the error equally."""

    def __init__(
        self,
        problem: Problem,
        sampler: Sampler,
        board: Board,
        inner: Callable[[Problem, Sampler, Board], Procedure],
    ) -> None:
        super().__init__(problem, sampler, board)
        self._inner = inner

    def run(self) -> Steps:
        sampler, board, vectors = self.sampler, self.board, len(self.problem.thresholds)
        each = replace(self.problem, alpha=error_each(self.problem.alpha, vectors, False))
        for vector in range(vectors):
            if vector:
                sampler.start_phase()
                board.restart(vector)
            yield from self._inner(each, sampler, board).run()
            if board.contenders:
                board.record("thresholds_met", int(board.standing()[0]), detail=vector)
                return


def _needs_constraints(problem: Problem) -> FieldError | None:
    if problem.constraints:
        return None
    return FieldError(field="constraints", message="a search among thresholds needs at least one")


_SOURCE = "Zhou, Andradóttir and Kim (2024), "
ZAK_PLUS = Entry(
    name="ZAK+",
    summary="For lists of thresholds: searches for the most preferred ones that a system meets, "
    "and compares at the same time.",
    source=_SOURCE + "algorithm 2",
    build=SideBySide,
    options={**BOUNDARY_OPTIONS, "error_ratio": 2.0},
    threshold_lists=True,
    refusal=_needs_constraints,
)
ZAK_R = replace(
    ZAK_PLUS,
    name="ZAK_R",
    summary="Finds the most preferred thresholds that a system meets, and then runs KN on new "
    "observations of the systems that meet them.",
    source=_SOURCE + "algorithm A.1",
    build=partial(SearchThenCompare, restarts=True),
    phases=lambda problem: 2,
)
ZAK = replace(
    ZAK_PLUS,
    name="ZAK",
    summary="ZAK_R, but it compares the systems on all that they have given.",
    source=_SOURCE + "algorithm 1",
    build=SearchThenCompare,
    kind="heuristic",
    options={**ZAK_PLUS.options, "two_sample": "TS4"},
)
RESTART_HAK_PLUS = replace(
    ZAK_PLUS,
    name="Restart_HAK+",
    summary="Runs HAK+ afresh on each threshold vector in turn, until it selects a system.",
    source=_SOURCE + "algorithm A.6",
    build=partial(OneVectorAtATime, inner=Simultaneous),
    options={option: value for option, value in HAK.options.items() if option != "two_sample"},
    phases=lambda problem: len(problem.thresholds),
)
RESTART_HAK = replace(
    RESTART_HAK_PLUS,
    name="Restart_HAK",
    summary="Runs HAK afresh on each threshold vector in turn, until it selects a system.",
    source=_SOURCE + "algorithm A.5",
    build=partial(OneVectorAtATime, inner=Sequential),
    kind="heuristic",
    options=HAK.options,
)
