"""Running sums of each system's observations, kept for every stage so that they can be recalled.

Sums are of deviations from the system's own first observation, its *centre*, so a mean of 1e9
costs no precision and a constant sums to exactly 0. They are added up one observation at a time,
so they are the same to the last bit however the observations were grouped into blocks.
"""

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE
from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Floats, Ints


class Paths:
    """The paths of the sampler's current phase. Make them after its first stage."""

    def __init__(self, sampler: Sampler, columns: int) -> None:
        self.sampler = sampler
        systems = len(sampler.taken)
        self.centres = np.zeros((systems, columns))
        self.lengths = np.zeros(systems, np.int64)
        self._sums = [np.zeros((columns, 1))] * systems  # [column, r]; replaced before any write
        self.extend(sampler.taken.nonzero()[0])

    def extend(self, systems: Ints) -> None:
        """Add what the log has gained for these systems."""
        available = self.sampler.available(systems)
        behind = available > self.lengths[systems]
        for system, stop in zip(systems[behind].tolist(), available[behind].tolist(), strict=True):
            start, sums = int(self.lengths[system]), self._sums[system]
            rows = self.sampler.read(system, start, stop)
            if start == 0:
                self.centres[system] = rows[0]
            if stop >= sums.shape[1]:
                grown = np.empty((len(sums), max(stop + 1, 2 * start)))
                grown[:, : start + 1] = sums[:, : start + 1]
                sums = self._sums[system] = grown
            np.subtract(rows.T, self.centres[system, :, None], out=sums[:, start + 1 : stop + 1])
            stretch = sums[:, start : stop + 1]
            stretch.cumsum(axis=1, out=stretch)
            self.lengths[system] = stop

    def sums(self, system: int, first: int, last: int) -> Floats:
        """Centred sums at stages `first` to `last`, as (column, stage)."""
        return self._sums[system][:, first : last + 1]

    def objective_sums(self, systems: Ints, first: int, last: int) -> Floats:
        """Centred sums of X at stages `first` to `last`, as (system, stage)."""
        sums, stop = self._sums, last + 1
        return np.array([sums[system][OBJECTIVE, first:stop] for system in systems.tolist()])

    def objective_means(self, systems: Ints, counts: Ints) -> Floats:
        """Centred means of X, each over its own count."""
        pairs = zip(systems.tolist(), counts.tolist(), strict=True)
        return np.array([self._sums[system][OBJECTIVE, count] / count for system, count in pairs])
