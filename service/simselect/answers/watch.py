"""Follows a selection: its estimates, its leader, and what its data say of its assumptions."""

from typing import NamedTuple

import numpy as np

from simselect.answers.evidence import Evidence, examine
from simselect.answers.pairs import LeaderPairs
from simselect.answers.snapshot import Snapshot
from simselect.answers.tally import Tally
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import NOBODY


class Seen(NamedTuple):
    """A selection at one moment."""

    selection: Selection
    tally: Tally
    snapshot: Snapshot
    evidence: Evidence


class Watch:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._problem = selection.definition.problem
        self._tally = Tally(self._problem, selection.sampler)
        self._pairs = LeaderPairs(self._problem, selection.sampler)

    def look(self, curve: list[tuple[int, int]]) -> Seen:
        """`curve` has the earlier points of (replications used, contenders)."""
        selection = self._selection
        if selection.finished:
            # Afresh, so that not even the last digit depends on when earlier looks were taken.
            self._tally = Tally(self._problem, selection.sampler)
        self._tally.update()
        with np.errstate(all="ignore"):
            leader = self._leader()
            evidence = examine(selection, self._tally, leader)
            return Seen(selection, self._tally, self._snapshot(leader, curve), evidence)

    def _leader(self) -> int:
        selection = self._selection
        if selection.selected != NOBODY:
            return selection.selected
        if not selection.used:  # a formula alone makes no leader
            return NOBODY
        return selection.procedure.leader(self._tally.means())

    def _snapshot(self, leader: int, curve: list[tuple[int, int]]) -> Snapshot:
        selection, board = self._selection, self._selection.board
        canonical = selection.definition.canonical
        samples, means, variances = self._tally.shown(not selection.finished)
        differences, errors = self._pairs.differences(leader, samples, means, selection.finished)
        superiors = board.superiors
        if superiors is None:
            superiors = np.zeros((self._problem.systems, 0), bool)
        return Snapshot(
            state=board.state,
            feasibility=board.feasibility,
            because_of=board.because_of,
            broken=board.broken,
            used=selection.sampler.spent,
            samples=samples,
            means=canonical.output_means(means),
            variances=canonical.output_variances(variances),
            first_stage_variances=canonical.output_variances(self._tally.first_stage_variances),
            superiors=np.packbits(superiors, axis=1),
            contenders=np.array([*curve, (selection.used, board.contenders)]),
            leader=leader,
            vector=board.vector,
            paired_differences=canonical.output_differences(differences),
            paired_errors=canonical.output_variances(errors),
        )
