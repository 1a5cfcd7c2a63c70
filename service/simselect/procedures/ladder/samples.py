"""Reads what intervals need to know of systems' samples, and of the differences between two."""

from collections.abc import Callable, Iterator

import numpy as np

from simselect.procedures.core.pairing import Pairing
from simselect.procedures.core.sampler import Sampler
from simselect.stats.arrays import Floats, Ints
from simselect.stats.intervals import Samples

_VALUES_AT_ONCE = 2**20


class SampleReader:
    """It reads some columns of what the sampler has taken. `cut` says how many of so many count."""

    def __init__(
        self, pairing: Pairing, sampler: Sampler, columns: slice | Ints, cut: Callable[[int], int]
    ) -> None:
        self._pairing = pairing
        self._sampler = sampler
        self._columns = columns
        self._cut = cut

    def read_own(self, samples: Samples) -> None:
        """Bring every system's sample up to date."""
        taken = self._sampler.taken
        for systems, count in self._stale(samples, np.arange(len(taken)), taken):
            rows = self._rows(systems, count)
            samples.replace(systems, rows, np.abs(rows[:, 0]))

    def read_differences(self, samples: Samples, places: Ints, ones: Ints, others: Ints) -> None:
        """Bring the samples at `places` up to date, each of one system less another."""
        taken = self._sampler.taken
        if self._pairing.is_by_position:
            shared = np.minimum(taken[ones], taken[others])
            for part, count in self._stale(samples, places, shared):
                distinct, repeats = np.unique(others[part], return_inverse=True)
                theirs = self._rows(distinct, count)[repeats]
                _pair(samples, places[part], self._rows(ones[part], count), theirs)
        elif self._pairing.is_paired:
            for place, one, other in np.column_stack([places, ones, others]).tolist():
                self._pair_by_seed(samples, place, one, other)

    def _pair_by_seed(self, samples: Samples, place: int, one: int, other: int) -> None:
        """With hardly a seed in common, the two are left unpaired."""
        taken = self._sampler.taken
        own, theirs = self._pairing.places(taken, one, other)
        if len(own) < 2 or 2 * len(own) < min(taken[one], taken[other]):
            return
        count = self._cut(len(own))
        rows = self._rows(np.array([one]), int(taken[one]))[:, own[:count]]
        others = self._rows(np.array([other]), int(taken[other]))[:, theirs[:count]]
        _pair(samples, np.array([place]), rows, others)

    def _stale(self, samples: Samples, places: Ints, counts: Ints) -> Iterator[tuple[Ints, int]]:
        """Positions in `places` whose samples have grown, a few of one size at a time."""
        for count in np.unique(counts[counts > 0]).tolist():
            size = self._cut(count)
            alike = ((counts == count) & (samples.counts[places] != size)).nonzero()[0]
            at_once = max(_VALUES_AT_ONCE // (size * samples.means.shape[1]), 1)
            for start in range(0, len(alike), at_once):
                yield alike[start : start + at_once], size

    def _rows(self, systems: Ints, count: int) -> Floats:
        return self._sampler.read_many(systems, 0, count)[:, :, self._columns]


def _pair(samples: Samples, places: Ints, rows: Floats, others: Floats) -> None:
    magnitudes = np.maximum(np.abs(rows).max(axis=1), np.abs(others).max(axis=1))
    samples.replace(places, rows - others, magnitudes)
