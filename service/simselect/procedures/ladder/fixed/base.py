"""What the two forms on fixed rungs share: a system may land on any rung, and one always leads."""

from simselect.procedures.core.board import NOBODY
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.fixed.prospects import Prospects, prospects
from simselect.stats.arrays import Floats, Ints


class OnFixedRungs(Bounded):
    _leader = NOBODY

    def leader(self, means: Floats) -> int:
        return self._leader if self.board.contenders else NOBODY

    def _judge(self, systems: Ints) -> None:
        """Put each on the highest rung that it has reached, and drop what the bounds rule out."""
        self._rule_on_feasibility(self.bounds.catch_up(systems))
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

    def _look(self) -> tuple[Ints, Prospects]:
        """Name the leader. Returns the living systems by their objective, and their prospects."""
        bounds, living = self.bounds, self._by_objective()
        self._luck.note_correlation_of_largest()
        seen = prospects(self.problem, bounds, self._luck, living)
        leader = int(living[seen.leader])
        self._leader = leader if bounds.rung[leader] >= 0 else NOBODY
        return living, seen
