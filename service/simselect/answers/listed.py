"""The designs on a job's list, as its snapshot keeps them."""

from typing import NamedTuple

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.stats.arrays import Floats, Ints

_KEYS = ("listed", "listed.low", "listed.high")


class Listed(NamedTuple):
    """Until the job ends, the list is a draft."""

    designs: Ints
    low: Floats  # (design, objective): bounds on its means, in the user's terms; or infinite
    high: Floats

    def as_arrays(self) -> dict[str, np.ndarray]:
        return dict(zip(_KEYS, self, strict=True))

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Listed":
        """It is empty for a job that makes no list."""
        if _KEYS[0] not in snapshot.own:
            return cls(np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0)))
        return cls(*(snapshot.own[key] for key in _KEYS))
