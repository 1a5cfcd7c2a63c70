"""What the two forms on fixed rungs share: a system may land on any rung, and one always leads."""

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.fixed.prospects import Prospects, prospects
from simselect.stats.arrays import Floats, Ints

# The correlation under common seeds is estimated from so many systems, once they have so much.
_MOST_SAMPLED, _SMALLEST_SAMPLE = 12, 5


class OnFixedRungs(Bounded):
    _leader = NOBODY

    def leader(self, means: Floats) -> int:
        return self._leader if self.board.contenders else NOBODY

    def _judge(self, systems: Ints) -> None:
        """Put each on the highest rung that it has reached, and drop what the bounds rule out."""
        bounds = self.bounds
        rungs = np.searchsorted(bounds.rungs.sizes, self.sampler.taken[systems], "right") - 1
        if (moved := rungs > bounds.rung[systems]).any():
            self._rule_on_feasibility(bounds.climb(systems[moved], rungs[moved]))
        self._dismiss()

    def _dismiss(self) -> None:
        if self.problem.indifference is None:  # there is no objective
            return
        bounds, board = self.bounds, self.board
        living = board.standing()
        if len(certified := living[bounds.is_certified(living)]):
            champion = int(certified[bounds.lower[certified].argmax()])
            is_below = (bounds.upper[living] - bounds.lower[champion] < self.problem.delta) & (
                living != champion
            )
            for system in living[is_below].tolist():
                board.drop_inferior(system, champion)

    def _note_correlation(self) -> None:
        bounds = self.bounds
        most = np.argsort(-bounds.rung, kind="stable")[:_MOST_SAMPLED]
        if len(most := most[bounds.sizes(most) >= _SMALLEST_SAMPLE]):
            self._luck.note_correlation(most, int(bounds.sizes(most).min()))

    def _look(self) -> tuple[Ints, Prospects]:
        """Name the leader. Returns the living systems by their objective, and their prospects."""
        bounds, living = self.bounds, self._by_objective()
        self._note_correlation()
        seen = prospects(self.problem, bounds, self._luck, living)
        leader = int(living[seen.leader])
        self._leader = leader if bounds.rung[leader] >= 0 else NOBODY
        return living, seen
