"""Which designs are at least as good as which, for one limit, by what the job declares.

A design is *above* another if it has no less of each param in `improves_with`, no more of each in
`worsens_with`, and the same of all others. Every design is above and below itself.
"""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from simselect.jobs.roster import Roster
from simselect.stats.arrays import Bools, Ints

MOST_CELLS = 4_000_000  # of the grid that the designs lie on
MOST_OFF_A_GRID = 4_000


class Order(ABC):
    def __init__(self, params: list[str], levels: Ints, families: Ints) -> None:
        """`levels` is (param, design), the best highest. A *family* shares all other params."""
        self.params = params
        self.levels = levels
        self.families = families

    @abstractmethod
    def count_below(self, counted: Bools) -> Ints:
        """For each design, how many of the `counted` ones are below it."""

    @abstractmethod
    def count_above(self, counted: Bools) -> Ints: ...

    def below(self, design: int) -> Bools:
        found = self.families == self.families[design]
        for levels in self.levels:
            found &= levels <= levels[design]
        return found

    def pairs_among(self, designs: Ints) -> Bools:
        """(i, j) says that the i-th is below the j-th."""
        found = self.families[designs, None] == self.families[designs]
        for levels in self.levels[:, designs]:
            found &= levels[:, None] <= levels
        return found

    def lines_through(self, design: int) -> list[Ints]:
        """For each param, the designs that differ from this one in no other, the lowest first."""
        differs = self.levels != self.levels[:, [design]]
        changes = differs.sum(axis=0) + 2 * (self.families != self.families[design])
        lines = [(changes == own).nonzero()[0] for own in differs]
        return [
            line[levels[line].argsort(kind="stable")]
            for line, levels in zip(lines, self.levels, strict=True)
        ]


class _OnAGrid(Order):
    """The designs need not fill it. A count is a running sum along each axis in turn."""

    def __init__(self, params: list[str], levels: Ints, families: Ints) -> None:
        super().__init__(params, levels, families)
        self._shape = _shape(levels, families)
        self._cells = np.ravel_multi_index((*levels, families), self._shape)

    def count_below(self, counted: Bools) -> Ints:
        return self._summed(counted, 1)

    def count_above(self, counted: Bools) -> Ints:
        return self._summed(counted, -1)

    def _summed(self, counted: Bools, direction: int) -> Ints:
        counts = np.bincount(self._cells[counted], minlength=math.prod(self._shape))
        for axis in range(len(self.params)):
            layers = np.moveaxis(counts.reshape(self._shape), axis, 0)[::direction]
            for at in range(1, len(layers)):
                layers[at] += layers[at - 1]
        return counts[self._cells]


class _PairByPair(Order):
    def __init__(self, params: list[str], levels: Ints, families: Ints) -> None:
        super().__init__(params, levels, families)
        self._is_below = self.pairs_among(np.arange(len(families)))

    def count_below(self, counted: Bools) -> Ints:
        return self._is_below[counted].sum(axis=0)

    def count_above(self, counted: Bools) -> Ints:
        return self._is_below[:, counted].sum(axis=1)


def order_of(designs: Roster, signs: Mapping[str, int]) -> Order | None:
    """A sign is 1 where more never hurts, and −1 where it never helps. None if it is too large."""
    levels = np.empty((len(signs), len(designs)), np.int64)
    for at, (param, sign) in enumerate(signs.items()):
        values, places = designs.param_values(param)
        # An exact comparison, since two large whole numbers may be one float.
        ranks = {value: rank for rank, value in enumerate(sorted(_used(values, places))[::sign])}
        levels[at] = np.array([ranks.get(value, 0) for value in values])[places]
    families = _families(designs, signs) if signs else np.arange(len(designs))
    if math.prod(_shape(levels, families)) <= MOST_CELLS:
        return _OnAGrid(list(signs), levels, families)
    if len(designs) <= MOST_OFF_A_GRID:
        return _PairByPair(list(signs), levels, families)
    return None


def _used(values: list[float], places: Ints) -> set[float]:
    return {values[place] for place in np.unique(places).tolist()}


def _families(designs: Roster, declared: Mapping[str, int]) -> Ints:
    families = np.zeros(len(designs), np.int64)
    for number, own in enumerate(designs.own_simulators.values(), 1):
        families[own] = number
    for param in designs.param_names:
        if param not in declared:
            values, places = designs.param_values(param)
            texts = [json.dumps(value, sort_keys=True) for value in values]
            codes = np.unique(texts, return_inverse=True)[1][places]
            families = np.unique(families * len(texts) + codes, return_inverse=True)[1]
    return families


def _shape(levels: Ints, families: Ints) -> tuple[int, ...]:
    return (*(levels.max(axis=1) + 1).tolist(), int(families.max()) + 1)
