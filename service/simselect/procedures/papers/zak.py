"""ZAK and ZAK^R: search for the thresholds, and then compare."""

from dataclasses import replace
from functools import partial
from typing import Literal

from simselect.procedures.base import BOUNDARY_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import FEASIBLE, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Sampler, Steps
from simselect.procedures.papers.hak import compare_afresh
from simselect.procedures.parts.comparison import Comparison, Uneven
from simselect.procedures.parts.paths import Paths
from simselect.procedures.parts.threshold_search import VectorSearch
from simselect.stats.error_budgets import error_each, error_of_all, subjective_errors
from simselect_schemas import FieldError


def search_errors(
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


class Zak(Procedure):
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
        check_error, error = search_errors(problem, "restarted" if self._restarts else "reused")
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


def needs_constraints(problem: Problem) -> FieldError | None:
    if problem.constraints:
        return None
    return FieldError(field="constraints", message="a search among thresholds needs at least one")


PAPER = "Zhou, Andradóttir and Kim (2024), "


ZAK_R = Entry(
    name="ZAK_R",
    summary="Finds the most preferred thresholds that a system meets, and then runs KN on new "
    "observations of the systems that meet them.",
    source=PAPER + "algorithm A.1",
    build=partial(Zak, restarts=True),
    options={**BOUNDARY_OPTIONS, "error_ratio": 2.0},
    threshold_lists=True,
    refusal=needs_constraints,
    phases=lambda problem: 2,
)
ZAK = replace(
    ZAK_R,
    name="ZAK",
    summary="ZAK_R, but it compares the systems on all that they have given.",
    source=PAPER + "algorithm 1",
    build=Zak,
    kind="heuristic",
    options={**ZAK_R.options, "two_sample": "TS4"},
    phases=lambda problem: 1,
)
