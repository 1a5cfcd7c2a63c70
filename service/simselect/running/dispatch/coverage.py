"""Which observations of one phase were asked for, must be asked for again, or cannot be had."""

from bisect import insort
from dataclasses import replace

import numpy as np

from simselect.procedures.core.observations import ObservationLog, gaps
from simselect.procedures.core.sampler import Demand
from simselect.sources.work import Piece


class Coverage:
    def __init__(self, log: ObservationLog, phase: int) -> None:
        self.phase = phase
        self.received = log.counts(phase)  # the log's own array, so it stays current
        self.requested = self.received.copy()  # all below this was asked for at least once
        self.needed = np.zeros_like(self.received)
        self.goal = np.zeros_like(self.received)  # how far the present visit to a system should go
        self.holes: dict[int, list[Piece]] = {}  # to ask for again, in order
        # The first observation of a system that cannot be had, and why.
        self.barriers: dict[int, tuple[int, str]] = {}
        for system, early in log.early(phase).items():
            self.requested[system] = early[-1][1]
            for start, stop in gaps(int(self.received[system]), early[-1][1], early):
                self.give_back(Piece(phase, system, start, stop))

    def want(self, demand: Demand) -> None:
        self.needed[:] = 0
        self.needed[demand.systems] = demand.needed
        self.goal[self.needed == 0] = 0

    def take(self, system: int, stop: int) -> Piece:
        piece = Piece(self.phase, system, int(self.requested[system]), stop)
        self.requested[system] = stop
        return piece

    def give_back(self, piece: Piece) -> None:
        """Note that a piece did not arrive, unless a second request has brought it."""
        start = max(piece.start, int(self.received[piece.system]))
        if start < piece.stop:
            holes = self.holes.setdefault(piece.system, [])
            insort(holes, replace(piece, start=start), key=lambda hole: hole.start)

    def bar(self, piece: Piece, index: int, cause: str) -> None:
        """Note that the observation at `index` failed for good, and the piece's rest with it."""
        self.give_back(replace(piece, start=index))
        if index < self.barrier(piece.system):
            self.barriers[piece.system] = (index, cause)

    def barrier(self, system: int) -> float:
        index = self.barriers.get(system, (np.inf, ""))[0]
        return index if index >= self.received[system] else np.inf

    def obstacle(self) -> tuple[Piece, str] | None:
        """Why the procedure cannot go on. A failure in look-ahead is no obstacle until needed."""
        for system in sorted(self.barriers):
            index, cause = self.barriers[system]
            if self.received[system] == index < self.needed[system]:
                return Piece(self.phase, system, index, index + 1), cause
        return None
