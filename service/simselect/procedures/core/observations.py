"""The observation log in memory: every system's observations in index order, as they arrive."""

from collections import defaultdict

import numpy as np

from simselect.stats.arrays import Floats, Ints

Span = tuple[int, int]  # start, stop


class _Phase:
    def __init__(self, systems: int, columns: int) -> None:
        self.counts = np.zeros(systems, np.int64)
        self.rows = [np.empty((0, columns))] * systems  # each is replaced before any write
        self.early: dict[int, list[Span]] = {}  # what arrived ahead of a gap, in order


class ObservationLog:
    """Append-only: of two deliveries of one observation, the first stands."""

    def __init__(self, systems: int, columns: int) -> None:
        self._phases: dict[int, _Phase] = defaultdict(lambda: _Phase(systems, columns))
        self.size = 0

    def counts(self, phase: int) -> Ints:
        return self._phases[phase].counts

    def early(self, phase: int) -> dict[int, list[Span]]:
        """For each system with gaps, the stretches that it has beyond its count."""
        return self._phases[phase].early

    def read(self, phase: int, system: int, start: int, stop: int) -> Floats:
        return self._phases[phase].rows[system][start:stop]

    def add(self, phase: int, system: int, start: int, rows: Floats) -> list[Span]:
        """Put in observations from index `start` on, and return the stretches that were new."""
        log, stop = self._phases[phase], start + len(rows)
        count, held = int(log.counts[system]), log.rows[system]
        early = log.early.pop(system, [])
        new = gaps(max(start, count), stop, early)
        if stop > len(held):
            grown = np.empty((max(stop, len(held) * 3 // 2), held.shape[1]))
            grown[: len(held)] = held
            held = log.rows[system] = grown
        for first, last in new:
            held[first:last] = rows[first - start : last - start]
            self.size += last - first
        for first, last in sorted(early + new):
            if first == count:
                count = last
            else:
                log.early.setdefault(system, []).append((first, last))
        log.counts[system] = count
        return new


def gaps(start: int, stop: int, covered: list[Span]) -> list[Span]:
    """The parts of `start` to `stop` that lie outside the ordered stretches `covered`."""
    missing = []
    for first, last in covered:
        if start < min(first, stop):
            missing.append((start, min(first, stop)))
        start = max(start, last)
    if start < stop:
        missing.append((start, stop))
    return missing
