"""The board's decisions as numbered events, and the curve of contenders that they draw."""

import time

from simselect.procedures.core.board import Board
from simselect.store.records import EventRow

_CURVE_POINTS = 400


class History:
    def __init__(self, board: Board, runs_each: int) -> None:
        """One of the procedure's observations takes `runs_each` replications."""
        self._runs_each = runs_each
        self._decisions = board.decisions
        self._numbered = 0
        self.curve = [(0, len(board.state))]  # (used, contenders)

    @property
    def length(self) -> int:
        return self._numbered + len(self._decisions)

    def new_events(self) -> list[EventRow]:
        """The decisions since the last call. A replay gives them the same ids again."""
        now = time.time()
        rows = [EventRow(self._numbered + n, now, *one) for n, one in enumerate(self._decisions, 1)]
        if self._runs_each > 1:
            rows = [row._replace(used=row.used * self._runs_each) for row in rows]
        for used, contenders in {row.used: row.contenders for row in rows}.items():
            if contenders != self.curve[-1][1]:
                self.curve.append((used, contenders))
            if len(self.curve) > _CURVE_POINTS:
                del self.curve[1:-1:2]
        self.skip_events()
        return rows

    def skip_events(self) -> None:
        self._numbered = self.length
        self._decisions.clear()
