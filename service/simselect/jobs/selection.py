"""One job's procedure, fed from its log. It does no I/O.

`Selection.step` is the one step that drives a procedure. `select`, the service and studies all call
it, and differ only in where the observations that it demands come from.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simselect.jobs.definition import Definition
from simselect.jobs.joined_log import JoinedLog
from simselect.procedures.core.board import NOBODY, Board
from simselect.procedures.core.observations import ObservationLog
from simselect.procedures.core.sampler import Demand, Log, OutOfBudget, Sampler
from simselect.store.records import Block


class Doubt(NamedTuple):
    """A sign that the model's observations are not what every guarantee assumes."""

    caveat: str  # one sentence for the guarantee, which is then a heuristic
    warning: str  # the likely cause, and the mend


class Selection:
    def __init__(self, definition: Definition, rows: Log | None = None) -> None:
        """`rows` takes the place of its own log, for a selection that is part of another."""
        problem, arrangement = definition.problem, definition.arrangement
        self.definition = definition
        self._joined: JoinedLog | None = None
        if problem.runs_each > 1:
            self.log = ObservationLog(len(arrangement.runs), len(arrangement.of_runs.names))
            self._joined = JoinedLog(arrangement, self.log)
        else:
            self.log = ObservationLog(problem.systems, 1 + problem.constraints)
        self.sampler = Sampler(problem, rows or self._joined or self.log)
        self.board = Board(problem.systems, self.sampler)
        self.procedure = definition.entry.build(problem, self.sampler, self.board)
        self.restarts = 0
        self.reused = 0  # of the log's observations, those from earlier jobs or a table
        self.versions: dict[str, list[str]] = {}  # by simulator, those that gave observations
        self.doubts: list[Doubt] = []  # they change the answer's label, and no decision
        self.finished = False
        self._steps = self.procedure.run()

    def add(self, block: Block) -> Block:
        """Put a block in the log, and return the part of it that was not there yet."""
        rows = self.definition.rows(block.pieces[:, 1], block.pieces[:, 3], block.values)
        pieces, kept, offset = [], [], 0
        for phase, system, start, count in block.pieces.tolist():
            for first, last in self.log.add(phase, system, start, rows[offset : offset + count]):
                pieces.append((phase, system, first, last - first))
                kept.append(slice(offset + first - start, offset + last - start))
            offset += count
        self.restarts += block.restarts
        versions = self.versions.setdefault(block.simulator, [])
        if pieces and block.version not in versions:
            versions.append(block.version)
        if sum(piece[3] for piece in pieces) == len(rows):
            return block
        values = np.concatenate([block.values[:0], *(block.values[part] for part in kept)])
        return replace(block, pieces=np.array(pieces, np.int64).reshape(-1, 4), values=values)

    def step(self, allowance: int, is_out_of_time: bool = False) -> Demand | OutOfBudget | None:
        """Let the procedure go as far as the log and the budget allow. None means finished."""
        if self.finished:
            return None
        self.sampler.allowance = allowance // self.definition.problem.runs_each
        self.sampler.is_out_of_time = is_out_of_time
        # A hopeless zone overflows to an infinite boundary, which is the right one.
        with np.errstate(over="ignore", invalid="ignore"):
            wanted = next(self._steps, None)
        if wanted is None:
            self.finished = True
            self.board.record("finished", self.selected)
        if self._joined and isinstance(wanted, Demand):
            return self._joined.for_runs(wanted)
        return wanted

    @property
    def used(self) -> int:
        """The replications that the procedure has read, each scenario's counted."""
        return self.sampler.used * self.definition.problem.runs_each

    @property
    def selected(self) -> int:
        selects = self.definition.settings.objective and self.procedure.selects_one
        has_one = self.finished and selects and self.board.contenders
        if not has_one or self.board.chosen != NOBODY:
            return self.board.chosen
        return int(self.board.standing()[0])
