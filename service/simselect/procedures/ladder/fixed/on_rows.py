"""The ladder on a table of results: one look at observations that were made elsewhere.

Each system's bounds spend the error of the highest rung that its rows reach. The rungs are round
numbers, since people run 10, 50 or 100 replications. The bounds hold on all rungs at once, so the
table may be extended and looked at again as often as it takes.

If the bounds do not settle the job, `wanted` says how far to extend it. That is a heuristic.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER, OutOfBudget, Sampler, Steps
from simselect.procedures.ladder.bounds import has_low_rungs
from simselect.procedures.ladder.fixed.base import OnFixedRungs
from simselect.procedures.ladder.fixed.row_bounds import TableBounds, TablePairs
from simselect.procedures.ladder.procedure import LADDER
from simselect.stats.arrays import Floats
from simselect.stats.bounds import fixed_rungs_of

ROUND_SIZES = (
    1,
    2,
    3,
    5,
    7,
    *(n * 10**power for power in range(9) for n in (10, 15, 20, 30, 40, 50, 70)),
)
_LOW_RUNG = 10
ROWS_PROCEDURE = "table"


class OnRows(OnFixedRungs):
    pairs_type = TablePairs
    bounds: TableBounds

    def __init__(self, problem: Problem, sampler: Sampler, board: Board) -> None:
        self._lowest = _LOW_RUNG if has_low_rungs(problem) else problem.first_stage
        rungs = fixed_rungs_of(ROUND_SIZES, problem.first_stage, self._lowest)
        super().__init__(
            problem, sampler, board, TableBounds(problem, sampler, rungs, self.share_out(problem))
        )
        self.wanted = np.zeros(problem.systems, np.int64)

    def run(self) -> Steps:
        yield from self._read_rows()
        self._dismiss()
        if not self.board.contenders:
            return
        self._look()
        if (answer := self._answer()) != NOBODY:
            self._leader = answer
            self._select(answer)
            return
        self._want_more()
        while True:
            yield OutOfBudget()

    def _read_rows(self) -> Steps:
        sampler, everyone = self.sampler, np.arange(self.problem.systems)
        self._apply_formulas()
        sampler.allowance = NEVER
        yield from sampler.take(everyone, sampler.available(everyone))
        self.board.record("first_stage")
        yield from self.bounds.read()
        self._rule_on_feasibility(everyone)

    def _want_more(self) -> bool:
        """Settle `wanted`, and say whether that is more than there is."""
        taken = self.sampler.taken
        self.wanted = np.maximum(self.bounds.rungs.rounded_up(self._counts_wanted()), taken)
        return bool((self.wanted > taken).any())

    @abstractmethod
    def _answer(self) -> int:
        """The system that the bounds settle on, or `NOBODY`."""

    @abstractmethod
    def _counts_wanted(self) -> Floats:
        """Each system's count for the next look."""


ON_ROWS = replace(
    LADDER,
    name=ROWS_PROCEDURE,
    summary="The ladder's bounds, on replications that were run elsewhere.",
    revision=2,
    assumptions=(
        *LADDER.assumptions,
        "The table holds every replication that was made, and the job was written without a look "
        "at it. If it shaped the limits or the objective, confirm the answer on new replications.",
    ),
    first_count=lambda problem: 0,
    more_by="add more replications to the table",
)
