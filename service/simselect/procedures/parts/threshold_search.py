"""The search for the most preferred threshold vector that any system meets.

It is step 3, Feasibility Check, of ZAK, ZAK^R and ZAK+ (Zhou, Andradóttir and Kim 2024, algorithms
1, A.1 and 2).

Each system has one test for each threshold of each constraint; their verdicts are the paper's Z.
A system *meets* a vector once all the vector's tests have passed, and *fails* it once one has
failed. θ, the board's vector, starts as the least preferred and moves up whenever a system meets
an earlier one; F then starts again. A system is *cleared* once it has failed every vector before
θ. Only then can it leave, for until then it might yet move θ.

As in `feasibility.py`, the stages of all these events are worked out ahead, and acted on in turn.
"""

import numpy as np

from simselect.procedures.core.board import FEASIBLE, UNDECIDED, Board
from simselect.procedures.core.problem import Problem
from simselect.procedures.core.sampler import NEVER
from simselect.procedures.parts.feasibility import ThresholdTests
from simselect.procedures.parts.paths import Paths
from simselect.stats.arrays import Ints


class VectorSearch:
    def __init__(self, problem: Problem, paths: Paths, board: Board, error: float) -> None:
        self._paths, self._board = paths, board
        vectors, count = problem.thresholds.shape
        constraints = np.tile(np.arange(count), vectors)
        pairs, positions = np.unique(
            np.column_stack([constraints, problem.thresholds.ravel()]), axis=0, return_inverse=True
        )
        self._tests = ThresholdTests(problem, paths, error, pairs[:, 0].astype(int), pairs[:, 1])
        self._tests_of = positions.reshape(vectors, count)
        # Stages by system and vector. The last two say when any vector before that one is met, and
        # when all of them have failed.
        self._meets, self._fails, self._improves, self._cleared = np.full(
            (4, problem.systems, vectors), NEVER
        )
        self._cleared[:, 0] = 0
        self._any_met = False

    def cleared(self, systems: Ints) -> Ints:
        """The stage from which each system can no longer move θ."""
        return self._cleared[systems, self._board.vector]

    def scan(self, systems: Ints) -> int:
        """Look as far as the paths go, and return the first stage at which `rule` has work."""
        tests, vector = self._tests, self._board.vector
        for system in systems[tests.scanned[systems] < self._paths.lengths[systems]].tolist():
            # Z is 1 once mean + R/r ≤ q, and 0 once mean − R/r ≥ q. A vector is met once Π Z = 1,
            # and has failed once Π Z = 0.
            tests.scan(system)
            stages, passed = tests.stage[system], tests.passed[system]
            meets = np.where(passed, stages, NEVER)[self._tests_of].max(axis=1)
            fails = np.where(passed, NEVER, stages)[self._tests_of].min(axis=1)
            self._meets[system], self._fails[system] = meets, fails
            self._improves[system, 1:] = np.minimum.accumulate(meets[:-1])
            self._cleared[system, 1:] = np.maximum.accumulate(fails[:-1])
        undecided = systems[self._board.feasibility[systems] == UNDECIDED]
        leaves = np.maximum(self._fails[undecided, vector], self.cleared(undecided))
        verdicts = np.minimum(self._meets[undecided, vector], leaves)
        return int(min(verdicts.min(initial=NEVER), self._improves[systems, vector].min()))

    def rule(self, stage: int) -> None:
        """Put on the board what the contenders' tests have shown by this stage."""
        board, systems = self._board, self._board.standing()
        # θ moves to the least κ ≤ θ that a system meets. If κ < θ, F is emptied.
        met = self._meets[systems, : board.vector + 1] <= stage
        if met.any():
            vector = int(met.any(axis=0).argmax())
            if vector < board.vector or not self._any_met:
                board.prefer(vector, int(systems[met[:, vector].argmax()]))
                self._any_met = True
        systems, vector = systems[board.feasibility[systems] != FEASIBLE], board.vector
        # A system that meets θ joins F.
        for system in systems[self._meets[systems, vector] <= stage].tolist():
            self._tests.note_constants(board, system, self._tests_of[vector])
            board.declare_feasible(system)
        # A system that has failed every κ ≤ θ is eliminated.
        leaves = np.maximum(self._fails[systems, vector], self.cleared(systems)) <= stage
        for system in systems[leaves].tolist():
            self.note_failures(system, stage)
            stages = np.where(self._tests.passed[system], NEVER, self._tests.stage[system])
            board.drop_infeasible(system, int(stages[self._tests_of[vector]].argmin()))

    def note_failures(self, system: int, stage: int) -> None:
        """Say on the board if a system leaves on failed tests that trusted a lack of variance."""
        stage = min(stage, int(self._paths.sampler.taken[system]))  # it may have rested
        failed = (self._tests.stage[system] <= stage) & ~self._tests.passed[system]
        self._tests.note_constants(self._board, system, failed.nonzero()[0])
