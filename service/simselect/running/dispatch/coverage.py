"""Which observations of one phase were asked for, must be asked for again, or cannot be had."""

from bisect import insort
from dataclasses import replace

import numpy as np

from simselect.procedures.core.observations import ObservationLog, gaps
from simselect.procedures.core.sampler import Demand
from simselect.sources.work import Failure, Piece


class Coverage:
    def __init__(self, log: ObservationLog, phase: int) -> None:
        self.phase = phase
        self.received = log.counts(phase)  # the log's own array, so it stays current
        self.requested = self.received.copy()  # all below this was asked for at least once
        self.needed = np.zeros_like(self.received)
        self.goal = np.zeros_like(self.received)  # how far the present visit to a system should go
        self.holes: dict[int, list[Piece]] = {}  # to ask for again, in order
        self.barriers: dict[
            int, Failure
        ] = {}  # by system, the first observation that cannot be had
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

    def bar(self, piece: Piece, failure: Failure) -> None:
        """Note that an observation failed for good, and the piece's rest with it."""
        self.give_back(replace(piece, start=failure.index))
        if failure.index < self.barrier(piece.system):
            self.barriers[piece.system] = failure

    def barrier(self, system: int) -> float:
        failure = self.barriers.get(system)
        return failure.index if failure and failure.index >= self.received[system] else np.inf

    def obstacle(self) -> tuple[Piece, Failure] | None:
        """Why the procedure cannot go on. A failure in look-ahead is no obstacle until needed."""
        for system, failure in sorted(self.barriers.items()):
            if self.received[system] == failure.index < self.needed[system]:
                return Piece(self.phase, system, failure.index, failure.index + 1), failure
        return None
