"""Sample variances that are exactly 0 for data that differ by rounding alone."""

from typing import Any

import numpy as np

from simselect.stats.arrays import Floats
from simselect_schemas.options import TwoSample

# A spread below this share of the values' size is a few units in their last place.
_ROUNDING = 4 * np.finfo(np.float64).eps


def without_rounding(variance: Any, size: Any) -> Floats:
    """0 in place of each variance that rounding of numbers of this size could have made."""
    return np.where(variance <= np.square(_ROUNDING * size), 0.0, variance)


def sample_variance(values: Floats, axis: int = 0) -> Floats:
    """S² along one axis."""
    centred = values - values.take([0], axis)
    return without_rounding(centred.var(axis, ddof=1), np.abs(values).max(axis))


def running_variance(values: Floats, size: Any) -> Floats:
    """S² of the first 1, 2, … values along the last axis; 0 for a single value."""
    centred = values - values[..., :1]
    counts = np.arange(1, values.shape[-1] + 1)
    squares = np.cumsum(centred**2, axis=-1) - np.cumsum(centred, axis=-1) ** 2 / counts
    return without_rounding(squares / np.maximum(counts - 1, 1), size)


def paired_variances(values: Floats) -> Floats:
    """S²_ij for every two rows: the sample variance of their differences.

    Differences are formed directly. Going through covariances would cancel away exactly the small
    variances that common random numbers produce.
    """
    rows, count = values.shape
    centred = values - values[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    squares = np.empty((rows, rows))
    step = max(1, 2**18 // (rows * count))
    for first in range(0, rows, step):
        differences = centred[first : first + step, None] - centred
        squares[first : first + step] = np.square(differences).sum(axis=-1)
    size = np.abs(values).max(axis=1)
    return without_rounding(squares / (count - 1), np.maximum.outer(size, size))


def two_sample_variance(
    rule: TwoSample, paired: Any, own: tuple[Any, Any], counts: tuple[Any, Any]
) -> Floats:
    """TS1 to TS4: what stands in for S²_ij when correlated systems have unequal samples.

    `own` holds S²_i and S²_j, and `counts` r_i and r_j. The observations that only one system has
    cancel against nothing, so S²_ij alone is too small. All four rules are heuristics (Healey
    2010, section 6.3.2).
    """
    fewer, more = np.minimum(*counts), np.maximum(*counts)
    lagging = np.where(counts[0] < counts[1], *own)
    if rule in ("TS1", "TS2"):
        unequal = own[0] + own[1]
    elif rule == "TS3":
        unequal = np.maximum(lagging, paired)
    else:
        unequal = paired + np.maximum(lagging - paired, 0) * (1 - fewer / more)
    variance = np.where((fewer == more) & (rule != "TS1"), paired, unequal)
    return np.where(np.isinf(paired), np.inf, variance)
