"""Procedures that settle every system's feasibility first, and only then compare.

Phase I is F: one system's tests depend on no other's, so each is sampled to its verdict in one
visit. Phase II knocks out the feasible systems. The restarting procedures do that on new
observations, which is what their proofs need. HAK and C keep those of phase I, although a sample
that a constraint stopped may be biased (Andradóttir and Kim 2010, sections 3 and 4).
"""

from dataclasses import replace
from functools import partial

from simselect.procedures.base import BOUNDARY_OPTIONS, CHECK_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import UNDECIDED, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, Sampler, Steps
from simselect.procedures.parts.comparison import Comparison, Uneven
from simselect.procedures.parts.feasibility import FeasibilityCheck, error_shares
from simselect.procedures.parts.paths import Paths
from simselect.stats.error_budgets import error_each, phase_errors
from simselect_schemas.limits import MAX_SLOTS, MAX_SYSTEMS


class Feasibility(Procedure):
    """F, F_B and F_A."""

    def run(self) -> Steps:
        yield from self.first_stage()
        yield from self._check_all(
            Paths(self.sampler, 1 + self.problem.constraints), self.problem.alpha
        )

    def _check_all(self, paths: Paths, alpha: float) -> Steps:
        problem, sampler, board = self.problem, self.sampler, self.board
        error = error_each(alpha, problem.systems, problem.common_random_numbers)
        error /= max(error_shares(problem), 1)
        check = FeasibilityCheck(problem, paths, board, error, board.vector)
        check.scan(board.standing())
        for system in (check.due == problem.first_stage).nonzero()[0].tolist():
            check.rule_on(system)
        queue = (board.state == UNDECIDED).nonzero()[0]
        for position, system in enumerate(queue.tolist()):
            alone = queue[position : position + 1]
            while check.due[system] == NEVER:
                # Idle slots can work on the systems that come next, until their verdicts show.
                window = queue[position : position + MAX_SLOTS]
                paths.extend(window)
                check.scan(window)
                if check.due[system] == NEVER:
                    later = window[check.due[window] == NEVER][1:]
                    yield from sampler.take(alone, paths.lengths[alone] + 1, later=later)
            yield from sampler.take(alone, check.due[alone])
            check.rule_on(system)


class Sequential(Feasibility):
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


F = Entry(
    name="F",
    aliases=("F_B",),
    summary="Finds the feasible systems, for a job with no objective. It visits each system at "
    "most twice.",
    source="Andradóttir and Kim (2010), section 3; Healey (2010), section 5.1.4.1",
    build=Feasibility,
    claim="feasibility",
    options={**BOUNDARY_OPTIONS, **CHECK_OPTIONS},
    objective=False,
    max_systems=MAX_SYSTEMS,
)
F_A = replace(
    F,
    name="F_A",
    aliases=(),
    summary="F with the aggregate test, which is quicker for systems that break many constraints.",
    source="Healey (2010), section 5.1.4.2",
    options={**F.options, "feasibility_check": "aggregate"},
)
RESTARTING_I = Entry(
    name="Restarting_I",
    summary="Settles feasibility, and then runs KN on new observations of the feasible systems.",
    source="Andradóttir and Kim (2010), section 4.2, theorem 2",
    build=partial(Sequential, restarts=True, counts_survivors=False),
    options={**F.options, "error_ratio": 1.0},
    phases=lambda problem: 2,
)
RESTARTING_II = replace(
    RESTARTING_I,
    name="Restarting_II",
    summary="Restarting_I, with the comparisons' error shared among the feasible systems alone.",
    source="Andradóttir and Kim (2010), section 4.2, theorem 3",
    build=partial(Sequential, restarts=True),
)
HAK = Entry(
    name="HAK",
    aliases=("AK", "AGK"),
    summary="Settles feasibility, and then compares the feasible systems on all they have given.",
    source="Healey (2010), section 5.2.1; Andradóttir and Kim (2010), section 4.3",
    build=Sequential,
    kind="heuristic",
    options={**RESTARTING_I.options, "two_sample": "TS4"},
)
C = replace(
    HAK,
    name="C",
    aliases=(),
    summary="HAK, with the comparisons' error shared among all systems, feasible or not.",
    source="Andradóttir and Kim (2010), section 4.3",
    build=partial(Sequential, counts_survivors=False),
)
