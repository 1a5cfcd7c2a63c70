"""Means and central moments of many samples, updated a block at a time."""

import numpy as np

from simselect.stats.arrays import Floats, Ints
from simselect.stats.variance import without_rounding


class Moments:
    """One sample for each system and column.

    Blocks are merged with the pairwise formulas of Chan and Pébay, on deviations from each
    sample's first value, so that a large mean costs no precision and a constant has no spread.
    """

    def __init__(self, systems: int, columns: int) -> None:
        self.counts = np.zeros(systems, np.int64)
        self._centres = np.zeros((systems, columns))
        self._offsets = np.zeros((systems, columns))  # of the means from the centres
        self.squares = np.zeros((systems, columns))  # sums of squared deviations
        self.cubes = np.zeros((systems, columns))  # and of cubed ones

    def add(self, systems: Ints, rows: Floats, counts: Ints) -> None:
        """Add `counts` rows to each system, given one system after another."""
        starts, added = counts.cumsum() - counts, counts[:, None]
        before = self.counts[systems, None].astype(float)
        total = before + added
        centres = self._centres[systems] = np.where(
            before == 0, rows[starts], self._centres[systems]
        )
        deviations = rows - centres.repeat(counts, axis=0)
        means = np.add.reduceat(deviations, starts) / added
        deviations -= means.repeat(counts, axis=0)
        powers = deviations * deviations
        squares, cubes = (
            np.add.reduceat(powers, starts),
            np.add.reduceat(powers * deviations, starts),
        )
        shift = (means - self._offsets[systems]) / total
        between = shift * shift * total * before * added
        self.cubes[systems] += cubes + shift * (
            between * (before - added) + 3 * (before * squares - added * self.squares[systems])
        )
        self.squares[systems] += squares + between
        self._offsets[systems] += shift * added
        self.counts[systems] += counts

    def means(self, systems: Ints | slice) -> Floats:
        """NaN for a system with no observations."""
        seen = self.counts[systems, None] > 0
        return np.where(seen, self._centres[systems] + self._offsets[systems], np.nan)

    def variances(self, systems: Ints | slice) -> Floats:
        """NaN for a system with fewer than two observations."""
        dof = self.counts[systems, None] - 1
        variances = self.squares[systems] / np.where(dof > 0, dof, np.nan)
        return without_rounding(variances, self._centres[systems])

    def skewness(self, systems: Ints) -> Floats:
        """The plain sample skewness; 0 for a constant."""
        squares = np.where(self.variances(systems) > 0, self.squares[systems], np.inf)
        return self.cubes[systems] / squares * np.sqrt(self.counts[systems, None] / squares)
