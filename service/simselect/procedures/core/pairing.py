"""Which observations of two systems were made with the same seed."""

import numpy as np

from simselect.stats.arrays import Ints


class Pairing:
    """None were: every system has seeds of its own."""

    is_paired = False  # it is known which observations share a seed
    is_by_position = False  # they are those with the same index
    may_share_seeds = False  # small samples may all have missed the same events

    def places(self, counts: Ints, one: int, other: int) -> tuple[Ints, Ints]:
        """Positions in each of the two samples, pair by pair. `counts` has every system's size."""
        return np.empty(0, np.int64), np.empty(0, np.int64)

    def among(self, start: int, count: int) -> "Pairing":
        """For so many systems from `start` on, numbered from 0."""
        return self


class UnknownSeeds(Pairing):
    """The observations were made elsewhere, perhaps on common seeds, and cannot be paired."""

    may_share_seeds = True


class CommonSeeds(Pairing):
    is_paired = True
    is_by_position = True
    may_share_seeds = True

    def places(self, counts: Ints, one: int, other: int) -> tuple[Ints, Ints]:
        places = np.arange(min(counts[one], counts[other]))
        return places, places
