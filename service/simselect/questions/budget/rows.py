"""The best design and its gap, from rows at hand."""

from dataclasses import replace

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.ladder.fixed.on_rows import ON_ROWS, OnRows
from simselect.procedures.ladder.fixed.prospects import has_bounds
from simselect.questions.budget.bounded import WithoutZones
from simselect.questions.budget.wording import GapNarrator
from simselect.stats.arrays import Floats
from simselect.stats.bounds import TRUSTED_SIZE


class GapOfRows(WithoutZones, OnRows):
    def _answer(self) -> int:
        leader = self._leader
        is_shown = leader != NOBODY and has_bounds(self.bounds, np.array([leader]))[0]
        return leader if is_shown and self._gap(leader, self._pairs) < np.inf else NOBODY

    def _counts_wanted(self) -> Floats:
        """The least that gives every bound which a statement needs."""
        bounds, living, leader = self.bounds, self.board.standing(), self._leader
        counts = np.zeros(self.problem.systems)
        counts[living] = self._lowest
        if leader != NOBODY and not has_bounds(bounds, np.array([leader]))[0]:
            counts[leader] = max(TRUSTED_SIZE, 2 * bounds.sizes(np.array([leader]))[0])
            counts[leader] = max(counts[leader], bounds.rare_event_size)
        elif leader != NOBODY:
            unbounded = living[bounds.upper[living] == np.inf]
            counts[unbounded] = np.maximum(2 * self.sampler.taken[unbounded], self._lowest)
        return counts


GAP_OF_ROWS = replace(ON_ROWS, build=GapOfRows, claim="within_gap", narrator=GapNarrator)
