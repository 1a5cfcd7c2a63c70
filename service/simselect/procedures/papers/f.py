"""F, F_B and F_A: feasibility alone."""

from dataclasses import replace

from simselect.procedures.base import BOUNDARY_OPTIONS, CHECK_OPTIONS, Entry, Procedure
from simselect.procedures.core.board import UNDECIDED
from simselect.procedures.core.sampler import NEVER, Steps
from simselect.procedures.parts.feasibility import FeasibilityCheck, error_shares
from simselect.procedures.parts.paths import Paths
from simselect.stats.error_budgets import error_each
from simselect_schemas.limits import MAX_SLOTS, MAX_SYSTEMS


class FeasibilityOnly(Procedure):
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


F = Entry(
    name="F",
    aliases=("F_B",),
    summary="Finds the feasible systems, for a job with no objective. It visits each system at "
    "most twice.",
    source="Andradóttir and Kim (2010), section 3; Healey (2010), section 5.1.4.1",
    build=FeasibilityOnly,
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
