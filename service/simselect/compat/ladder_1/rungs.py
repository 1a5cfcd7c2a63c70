"""One-sided confidence bounds on a mean that hold on every rung of a ladder at once.

A system is looked at only at the sample sizes n_0 = n0, n_1 = 2·n0, n_(j+1) = ⌈1.5·n_j⌉. A bound
with error β spends 0.1·β on rung 0, and 0.9·β·w_j on rung j ≥ 1. The weights w_j fall off by a
factor of 1.5 on both sides of a *peak*, the rung where a decision is expected, and sum to 1.
"""

from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from simselect.stats.arrays import Floats, Ints

RUNGS = 64  # the last is beyond 10^11 first stages


@lru_cache(maxsize=16)
def rung_sizes(first_stage: int) -> Ints:
    sizes = [first_stage, 2 * first_stage]
    while len(sizes) < RUNGS:
        sizes.append(min((3 * sizes[-1] + 1) // 2, 2**60))
    return np.array(sizes)


def peak_rungs(first_stage: int, expected_sizes: Floats) -> Ints:
    """The rung j ≥ 1 nearest, in logarithm, to each expected sample size."""
    sizes = rung_sizes(first_stage)[1:].astype(float)
    return 1 + np.searchsorted(np.sqrt(sizes[:-1] * sizes[1:]), expected_sizes)


def error_spent(error: float, rung: int, peaks: Ints) -> Floats:
    """The share of `error` that falls on one rung."""
    if rung == 0:
        return np.full(np.shape(peaks), 0.1 * error)
    return 0.9 * error * 1.5 ** -np.abs(rung - peaks) / (5 - 3 * 1.5**-peaks)


@lru_cache(maxsize=1024)
def _quantiles_by_peak(error: float, rung: int, dof: int) -> Floats:
    return -stdtrit(dof, error_spent(error, rung, np.arange(RUNGS)))


def student_half_width(
    error: float, rung: int, first_stage: int, peaks: Ints, variance: Floats, skewness: Floats
) -> Floats:
    """t′·√(variance/n), where t′ = t + max(g, 0)·(2t² + 1)/(6√n).

    g is the sample skewness for an upper bound, and its negative for a lower bound. For normal
    data that term only widens an exact bound; for skewed data it is the first-order correction.
    """
    size = int(rung_sizes(first_stage)[rung])
    t = _quantiles_by_peak(error, rung, size - (first_stage if rung else 1))[peaks]
    widened = t + np.maximum(skewness, 0) * (2 * t**2 + 1) / (6 * size**0.5)
    return widened * np.sqrt(variance / size)
