"""The seeds that a table of results gives for its rows. They are the user's, and are stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simselect.procedures.core.pairing import Pairing
from simselect.stats.arrays import Ints
from simselect.store.packing import packed_arrays, unpacked_arrays


@dataclass(frozen=True)
class TableSeeds:
    counts: Ints  # of each design's rows
    values: Ints  # design by design, in the order of reading. One from 2^63 is less by 2^64
    large: Ints  # the values that stand for such seeds, and not for negative ones
    can_pair: bool  # whether two designs' rows with one seed may be compared with each other
    fractions: Ints  # the values that are the bits of a seed such as 0.25

    @cached_property
    def by_system(self) -> list[Ints]:
        return np.split(self.values, self.counts.cumsum()[:-1])

    def at(self, systems: Ints, indices: Ints) -> Ints:
        return self.values[(self.counts.cumsum() - self.counts)[systems] + indices]

    def as_given(self, values: Ints) -> list[Any]:
        """As the user wrote them."""
        seeds = values.tolist()
        for place in np.isin(values, self.large).nonzero()[0].tolist():
            seeds[place] += 2**64
        for place in np.isin(values, self.fractions).nonzero()[0].tolist():
            seeds[place] = float(values[place].view(np.float64))
        return seeds

    def to_bytes(self) -> bytes:
        arrays = {"counts": self.counts, "values": self.values, "large": self.large}
        if len(self.fractions):
            arrays["fractions"] = self.fractions
        return packed_arrays({**arrays, "can_pair": np.array(self.can_pair)})

    @classmethod
    def from_bytes(cls, data: bytes) -> "TableSeeds":
        arrays = unpacked_arrays(data)
        fractions = arrays.get("fractions", np.empty(0, np.int64))
        can_pair = bool(arrays["can_pair"])
        return cls(arrays["counts"], arrays["values"], arrays["large"], can_pair, fractions)


class BySeed(Pairing):
    """Two designs' rows are paired where they have the same seed, wherever they stand."""

    is_paired = True
    may_share_seeds = True

    def __init__(self, seeds: list[Ints]) -> None:
        self._seeds = seeds

    def among(self, start: int, count: int) -> "BySeed":
        return BySeed(self._seeds[start : start + count])

    def places(self, counts: Ints, one: int, other: int) -> tuple[Ints, Ints]:
        seeds, others = (self._seeds[system][: counts[system]] for system in (one, other))
        _, ours, theirs = np.intersect1d(seeds, others, assume_unique=True, return_indices=True)
        in_order = ours.argsort()
        return ours[in_order], theirs[in_order]
