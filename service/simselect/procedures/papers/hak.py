"""Procedures that settle every system's feasibility first, and only then compare.

Phase I is F: one system's tests depend on no other's, so each is sampled to its verdict in one
visit. Phase II knocks out the feasible systems. The restarting procedures do that on new
observations, which is what their proofs need. HAK and C keep those of phase I, although a sample
that a constraint stopped may be biased (Andradóttir and Kim 2010, sections 3 and 4).
"""

from dataclasses import replace
from functools import partial

from simselect.procedures.base import Entry
from simselect.procedures.core.board import Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.papers.f import F, FeasibilityOnly
from simselect.procedures.parts.comparison import Comparison, Uneven
from simselect.procedures.parts.paths import Paths
from simselect.stats.error_budgets import phase_errors


class Hak(FeasibilityOnly):
    """`restarts` discards phase I's observations. `counts_survivors` shares the comparisons' error
    among the feasible systems, and not among all k.
    """

    def __init__(
        self,
        problem: Problem,
        sampler: Sampler,
        board: Board,
        restarts: bool = False,
        counts_survivors: bool = True,
    ) -> None:
        super().__init__(problem, sampler, board)
        self._restarts, self._counts_survivors = restarts, counts_survivors

    def run(self) -> Steps:
        problem, board = self.problem, self.board
        yield from self.first_stage()
        independent = self._restarts and self._counts_survivors
        checks, comparisons = phase_errors(
            problem.alpha, problem.options.error_ratio or 1.0, independent
        )
        paths = Paths(self.sampler, 1 + problem.constraints)
        yield from self._check_all(paths, checks)
        if board.contenders > 1:
            rivals = (board.contenders if self._counts_survivors else problem.systems) - 1
            # Without constraints there was no phase I, to spend any error or to bias any sample.
            error = (comparisons if problem.constraints else problem.alpha) / rivals
            if self._restarts and problem.constraints:
                yield from compare_afresh(problem, self.sampler, board, error)
            else:
                comparison = Comparison(
                    problem, paths, board, error, Uneven.MEMORY, board.standing()
                )
                yield from comparison.knock_out(problem.first_stage)


def compare_afresh(problem: Problem, sampler: Sampler, board: Board, error: float) -> Steps:
    """KN among the contenders, on observations that no decision so far has seen."""
    systems = board.standing()
    sampler.start_phase()
    board.record("restarted")
    yield from sampler.take(systems, problem.first_stage)
    paths = Paths(sampler, 1 + problem.constraints)
    comparison = Comparison(problem, paths, board, error, systems=systems)
    yield from comparison.knock_out(problem.first_stage)


HAK = Entry(
    name="HAK",
    aliases=("AK", "AGK"),
    summary="Settles feasibility, and then compares the feasible systems on all they have given.",
    source="Healey (2010), section 5.2.1; Andradóttir and Kim (2010), section 4.3",
    build=Hak,
    kind="heuristic",
    options={**F.options, "error_ratio": 1.0, "two_sample": "TS4"},
)
C = replace(
    HAK,
    name="C",
    aliases=(),
    summary="HAK, with the comparisons' error shared among all systems, feasible or not.",
    source="Andradóttir and Kim (2010), section 4.3",
    build=partial(Hak, counts_survivors=False),
)
