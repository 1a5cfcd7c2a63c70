"""Two-sided intervals on many means at once, with the ladder's rules for skew.

The samples come in *groups* of peers, such as the designs of one scenario. A small sample of a
skewed output tends to look both good and quiet. So a *thin* sample gets the wider of its own
interval and the one from its group's pooled variance and skewness. It is thin below 90 values,
or below 25·g². A larger sample that has not varied borrows only the size of its peers' *events*,
their values that differ from the commonest. So long a run would hardly miss events more frequent
than ln(1/error)/n. Arrays of half-widths are (side, sample, column), with the lower side first.

An interval is *rough* if its sample is too small to show its own shape: below 10·g², or with many
ties and few events. That is a heuristic. No rule sees what has not happened.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import (
    COUNTS_FROM,
    LONGEST_WAIT,
    THIN_BELOW,
    TRUSTED_SIZE,
    binomial_bound,
    half_width,
)
from simselect.stats.variance import without_rounding

_ALL = slice(None)
_SIDES = np.array([-1, 1])[:, None, None]
_FEWEST_EVENTS = 15  # for a sample of which at most half the values are distinct


class Samples:
    """What intervals need to know of each sample, as (sample, column)."""

    def __init__(self, samples: int, columns: int) -> None:
        self.counts = np.zeros(samples, np.int64)
        self.means = np.full((samples, columns), np.nan)
        self.squares = np.zeros((samples, columns))  # sums of squared deviations
        self.cubes = np.zeros((samples, columns))
        self.events = np.zeros((samples, columns))  # values that differ from the commonest
        self.is_coarse = np.zeros((samples, columns), bool)

    def replace(self, samples: Ints, values: Floats, magnitudes: Floats) -> None:
        """`values` is (sample, value, column). Differences round off as their `magnitudes` do."""
        count = values.shape[1]
        deviations = values - values[:, :1]
        offsets = deviations.mean(axis=1)
        deviations -= offsets[:, None]
        powers = deviations * deviations
        has_varied = without_rounding(powers.mean(axis=1), magnitudes) > 0
        self.counts[samples] = count
        self.means[samples] = values[:, 0] + offsets
        self.squares[samples] = powers.sum(axis=1) * has_varied
        self.cubes[samples] = (powers * deviations).sum(axis=1) * has_varied
        distinct, events = _ties(values, magnitudes)
        self.events[samples] = events * has_varied
        self.is_coarse[samples] = ~has_varied | (
            (2 * distinct <= count) & (events < _FEWEST_EVENTS)
        )


def _ties(values: Floats, magnitudes: Floats) -> tuple[Ints, Ints]:
    """How many values are distinct, and how many differ from the commonest."""
    count = values.shape[1]
    steps = np.diff(np.sort(values, axis=1), axis=1)
    rises = without_rounding(steps * steps, magnitudes[:, None]) > 0
    places = np.arange(1, count)[:, None]
    latest_rise = np.maximum.accumulate(np.where(rises, places, 0), axis=1)
    commonest = 1 + (places - latest_rise).max(axis=1, initial=0)
    return 1 + rises.sum(axis=1), count - commonest


class Widths(NamedTuple):
    sides: Floats  # the half-widths; infinite for a sample of fewer than two
    quantiles: Floats  # the plain t behind each sample's, as (sample, 1)
    is_rough: Bools
    has_waited: Bools  # for as long as the ladder would, before it relied on such a bound


def student_widths(
    samples: Samples, groups: Ints, errors: Floats, among: Ints | slice = _ALL
) -> Widths:
    """Of the samples `among`. `errors` is what each side of each one's intervals may spend."""

    def pooled(values: Floats) -> Floats:
        sums = [np.bincount(groups, column) for column in values.T]
        return np.array(sums, float).T[groups[among]]

    counts, squares = samples.counts[among], samples.squares[among]
    sizes, dof = np.maximum(counts, 1)[:, None], np.maximum(counts - 1, 0)
    variances = squares / np.maximum(dof, 1)[:, None]
    skewness = _skewness(squares, samples.cubes[among], sizes)
    pooled_dof = np.maximum(pooled(np.maximum(samples.counts - 1.0, 0)[:, None]), 1)
    pooled_squares = pooled(samples.squares)
    pooled_skewness = _skewness(pooled_squares, pooled(samples.cubes), pooled_dof)

    t = -stdtrit(np.maximum(dof, 1), errors)[:, None]
    own = half_width(t, variances, _SIDES * skewness, sizes)
    borrowed = half_width(t, pooled_squares / pooled_dof, _SIDES * pooled_skewness, sizes)
    harmful = np.maximum(np.maximum(_SIDES * skewness, _SIDES * pooled_skewness), 0)
    is_thin = (sizes < TRUSTED_SIZE) | (sizes < THIN_BELOW * harmful**2)
    sides = np.where(is_thin, np.maximum(own, borrowed), own)
    event_sizes = np.sqrt(pooled_squares / np.maximum(pooled(samples.events), 1))
    unseen = -np.log(errors)[:, None] / sizes * event_sizes
    sides = np.where((variances == 0) & (sizes >= TRUSTED_SIZE), unseen, sides)
    sides[:, counts < 2] = np.inf

    is_small_for_skew = sizes < COUNTS_FROM * harmful.max(axis=0) ** 2
    has_waited = (sizes >= LONGEST_WAIT) | ~(is_small_for_skew | (variances == 0))
    return Widths(sides, t, is_small_for_skew | samples.is_coarse[among], has_waited)


def binomial_widths(means: Floats, trials: Ints, errors: Floats) -> Floats:
    """Clopper–Pearson's half-widths for one column, as (side, sample)."""
    sides = np.full((2, len(means)), np.inf)
    for count in np.unique(trials[trials > 0]).tolist():
        alike = trials == count
        successes = np.rint(means[alike] * count)
        for side, is_upper in enumerate((False, True)):
            limits = binomial_bound(successes, count, errors[alike.argmax()], is_upper)
            sides[side, alike] = np.abs(limits - means[alike])
    return sides


def welch_widths(
    samples: Samples, widths: Widths, ones: Ints, others: Ints, errors: Floats, is_student: Bools
) -> Floats:
    """Of each difference `ones` − `others`, from the widths of the two independent means.

    The two sides add in squares, and Student's columns get Welch's degrees of freedom.
    """
    dof = np.maximum(samples.counts - 1, 1)[:, None]
    noise = samples.squares / dof / (dof + 1)
    spread = noise[ones] ** 2 / dof[ones] + noise[others] ** 2 / dof[others]
    joint = (noise[ones] + noise[others]) ** 2 / np.where(spread > 0, spread, np.inf)
    t = -stdtrit(np.maximum(joint, np.minimum(dof[ones], dof[others])), errors[:, None])
    own = widths.sides[:, ones] * np.where(is_student, t / widths.quantiles[ones], 1)
    theirs = widths.sides[::-1, others] * np.where(is_student, t / widths.quantiles[others], 1)
    return np.hypot(own, theirs)


def _skewness(squares: Floats, cubes: Floats, sizes: Floats | Ints) -> Floats:
    squares = np.where(squares > 0, squares, np.inf)
    return cubes / squares * np.sqrt(sizes / squares)
