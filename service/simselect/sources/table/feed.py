"""What a table gives a job, and what the job then asks of the table's owner."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.selection import Doubt, Selection
from simselect.procedures.ladder.fixed.on_rows import ROWS_PROCEDURE
from simselect.questions.catalogue import arrangement_of
from simselect.sources.table import wording as words
from simselect.sources.table.joint import JointRows
from simselect.sources.table.next_runs import plan_runs
from simselect.sources.table.reading.plans import first_rows
from simselect.sources.table.results import Results
from simselect.sources.table.row_order import order_of
from simselect.sources.table.seeds import TableSeeds
from simselect.stats.arrays import Ints
from simselect.store.records import Block

_MOST_RUNS = 1_000_000  # in one list of next runs
_EQUAL_RUNS = 3  # fewer may well be equal by chance


class Request(NamedTuple):
    """The runs to make next."""

    runs: Ints  # as a snapshot holds them
    layout: str
    reason: str | None  # why the job pauses; None if it has its answer

    def annexed_to(self, snapshot: Snapshot) -> Snapshot:
        return replace(snapshot, next_runs=self.runs, layout=self.layout)


def _is_one_run(results: Results) -> bool:
    """Whether each design's runs are all the same, though they are many and not just 0s and 1s."""
    job = results.job
    is_random = [output not in job.known_outputs for output in job.simulated_outputs]
    if results.seeds is not None or np.bincount(results.systems, minlength=1).max() < _EQUAL_RUNS:
        return False
    leaders = first_rows(results.systems)[results.systems]
    columns = list(compress(results.values.T, is_random))
    are_equal = all((column == column[leaders]).all() for column in columns)
    return are_equal and not all(np.isin(column, (0, 1)).all() for column in columns)


class Feed:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._arrangement = arrangement_of(results.job)
        self._order = order_of(results)
        self._rows = self._order.rows
        self._counts = np.bincount(results.systems, minlength=len(self._arrangement.runs))
        self._is_by_rank = False
        if self._arrangement.runs_each > 1 and len(self._rows):
            self._join_scenarios()
        self._seeds = self._given_seeds()
        self._is_one_run = _is_one_run(results)

    def _join_scenarios(self) -> None:
        joint = JointRows(self._results, self._arrangement, self._rows)
        by_seed = None if self._order.patterned else joint.by_seed()
        self._is_by_rank = by_seed is None
        self._rows = joint.by_rank() if by_seed is None else by_seed

    def stored_seeds(self) -> bytes | None:
        return self._seeds.to_bytes() if self._seeds else None

    def _given_seeds(self) -> TableSeeds | None:
        """A table with no rows yet is asked for runs with seeds."""
        results, order = self._results, self._rows
        if results.seeds is None and len(order):
            return None
        values = np.empty(0, np.int64) if results.seeds is None else results.seeds[order]
        can_pair = results.job.batch == 1 and not self._order.patterned and not self._is_by_rank
        return TableSeeds(
            self._counts, values, results.large_seeds, can_pair, results.fraction_seeds
        )

    def blocks(self) -> list[Block]:
        systems = self._counts.nonzero()[0]
        if not len(systems):
            return []
        pieces = np.column_stack([0 * systems, systems, 0 * systems, self._counts[systems]])
        values = self._results.values[self._rows]
        return [Block(ROWS_PROCEDURE, "unknown", 0, pieces, values, is_reused=True)]

    def notes(self) -> list[str]:
        notes = list(self._results.notes)
        if sorted_by := self._order.sorted_by:
            notes.append(words.sorted_by(sorted_by, self._seeds is not None))
        if self._is_by_rank and self._results.job.goals:
            notes.append(words.NO_JOINT_SEEDS)
        counts = self._counts.reshape(self._arrangement.runs_each, -1)
        if spare := int((counts - counts.min(axis=0)).sum()):
            notes.append(words.spare_runs(spare))
        return notes

    def doubts(self) -> list[Doubt]:
        doubts = []
        if output := self._order.patterned:
            warning = words.patterned(output, self._results.seeds is not None)
            doubts.append(Doubt(words.not_independent(output), warning))
        if self._is_one_run:
            doubts.append(Doubt(words.ALL_EQUAL, words.MAY_SHARE_A_SEED))
        if rows := self._results.left_out_by_outcome:
            doubts.append(Doubt(words.BIASED, words.left_out_by_outcome(rows)))
        return doubts

    def request(self, selection: Selection) -> Request:
        """Once the procedure has read the rows."""
        procedure, seeds = selection.procedure, self._seeds
        assert procedure.wanted is not None
        wanted = np.tile(procedure.wanted, self._arrangement.runs_each) * self._results.job.batch
        missing = np.maximum(wanted - self._counts, 0)
        if missing.sum() > _MOST_RUNS:
            missing = np.ceil(missing * (_MOST_RUNS / missing.sum())).astype(np.int64)
        reason = None
        if not selection.finished:
            designs = missing.reshape(-1, len(self._arrangement.designs)).any(axis=0)
            reason = words.needs_more(int(missing.sum()), int(designs.sum()), bool(seeds))
            if self._is_one_run:
                reason = f"{words.ALL_EQUAL} Mend that before you make more."
        runs = plan_runs(missing, seeds.by_system if seeds else None)
        return Request(runs, self._results.layout, reason)
