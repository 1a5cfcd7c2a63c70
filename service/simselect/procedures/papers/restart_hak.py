"""Restart^HAK and Restart^HAK+: one threshold vector after another."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from simselect.procedures.base import Procedure
from simselect.procedures.core.board import Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import Sampler, Steps
from simselect.procedures.papers.hak import HAK, Hak
from simselect.procedures.papers.hak_plus import HakPlus
from simselect.procedures.papers.zak import PAPER, ZAK_R
from simselect.stats.error_budgets import error_each


class RestartHak(Procedure):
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


RESTART_HAK_PLUS = replace(
    ZAK_R,
    name="Restart_HAK+",
    summary="Runs HAK+ afresh on each threshold vector in turn, until it selects a system.",
    source=PAPER + "algorithm A.6",
    build=partial(RestartHak, inner=HakPlus),
    options={option: value for option, value in HAK.options.items() if option != "two_sample"},
    phases=lambda problem: len(problem.thresholds),
)
RESTART_HAK = replace(
    RESTART_HAK_PLUS,
    name="Restart_HAK",
    summary="Runs HAK afresh on each threshold vector in turn, until it selects a system.",
    source=PAPER + "algorithm A.5",
    build=partial(RestartHak, inner=Hak),
    kind="heuristic",
    options=HAK.options,
)
