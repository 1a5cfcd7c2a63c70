"""One-sided confidence bounds on a mean that hold on every rung of a ladder at once.

A sample is looked at only at fixed sizes, the *rungs*: n0, 2·n0, and then half as much again each
time. A bound's error β is shared out among the rungs, so that adding up gives β. Past n0 the shares
fall off by a factor of 1.5 on both sides of a *peak*, the rung where a decision is expected.
docs/methods.md has the proof.
"""

from functools import cache, lru_cache
from typing import Literal

import numpy as np
from scipy.special import betainccinv, betaincinv, stdtrit

from simselect.stats.arrays import Floats, Ints

RUNGS = 64  # the last is beyond 10^10 first stages
LOW_RUNGS = (8, 12)
# A smaller sample certifies nothing. This one misses a shock of one run in 20 once in 100 times.
TRUSTED_SIZE = 90
# The rules for skew: a sample is thin below 25·g², and certifies from 10·g², or else from 300.
THIN_BELOW, COUNTS_FROM, LONGEST_WAIT = 25, 10, 300
_FIXED_DECAY = 0.85  # from one fixed rung's share to the next

# "early_pairs" are those of the ladder's revision 2, which count from n0.
Use = Literal["dismisses", "certifies", "pairs", "early_pairs"]


class Rungs:
    """Make them with `rungs_of`, so that the tables are worked out once."""

    def __init__(self, first_stage: int, has_low_rungs: bool) -> None:
        sizes = [*(LOW_RUNGS if has_low_rungs else ()), first_stage, 2 * first_stage]
        self.first = len(sizes) - 2  # the rung of n0
        while len(sizes) < RUNGS:
            sizes.append(min((3 * sizes[-1] + 1) // 2, 2**60))
        self.sizes: Ints = np.array(sizes)
        # Past n0, the variance that the proof uses comes from the later observations alone.
        self._dof = self.sizes - np.where(self.sizes > first_stage, first_stage, 1)
        self._between = np.sqrt(self.sizes[:-1] * self.sizes[1:].astype(float))
        self.shares = cache(self._shares)
        self.quantiles = lru_cache(maxsize=64)(self._quantiles)

    def rounded_up(self, counts: Floats | Ints) -> Ints:
        """The lowest rung's size that holds each count. 0 stays 0."""
        return self.sizes.take(np.searchsorted(self.sizes, counts), mode="clip") * (counts > 0)

    def peaks(self, expected_sizes: Floats) -> Ints:
        """The rung nearest, in logarithm, to each expected sample size."""
        return np.searchsorted(self._between, expected_sizes)

    def _shares(self, use: Use) -> Floats:
        """The share of an error that each rung gets, as (rung, peak). Every column sums to 1.

        The peak is chosen from the first n0 observations, so the shares up to there ignore it.
        """
        early: list[float] = [0] * self.first + [0.1]
        trusted = int(np.searchsorted(self.sizes, TRUSTED_SIZE))
        if use == "certifies" or (use == "pairs" and trusted > self.first):
            early = [0] * max(trusted, self.first + 1)
        elif use == "dismisses" and self.first:
            early = [0.08, 0.06, 0.06]
        rungs = np.arange(RUNGS)
        later = 1.5 ** -np.abs(rungs[len(early) :, None] - np.maximum(rungs, len(early)))
        later *= (1 - sum(early)) / later.sum(axis=0)
        return np.vstack([np.outer(early, np.ones(RUNGS)), later])

    def _quantiles(self, error: float, use: Use) -> Floats:
        """Student's t for the error spent, as (rung, peak). It is infinite where none is."""
        return self.student(np.arange(len(self.sizes))[:, None], error * self.shares(use))

    def student(self, rungs: Ints, spent: Floats) -> Floats:
        return np.where(spent > 0, np.abs(stdtrit(self._dof[rungs], spent)), np.inf)

    def variances(self, squares: Floats, first_squares: Floats, sizes: Ints) -> Floats:
        """The larger of S², and of what the observations past n0 have added to it."""
        past = sizes - self.sizes[self.first]
        later = (squares - first_squares) / np.where(past > 0, past, np.inf)
        return np.maximum(squares / (sizes - 1), later)


class FixedRungs(Rungs):
    """Rungs whose shares are fixed before any data is seen, for when no zone sets a peak.

    Every rung has a plain t bound. Those below `lowest` get no share, and serve only to estimate.
    """

    def __init__(
        self, sizes: tuple[int, ...], first_stage: int, lowest: int, decay: float = _FIXED_DECAY
    ) -> None:
        self.sizes = np.array(sizes)
        self._lowest = lowest
        self._decay = decay
        self.first = int(np.searchsorted(self.sizes, first_stage))
        self._dof = np.maximum(self.sizes - 1, 1)
        self.shares = cache(self._shares)
        self.quantiles = lru_cache(maxsize=64)(self._quantiles)

    def peaks(self, expected_sizes: Floats) -> Ints:
        return np.zeros(np.shape(expected_sizes), np.int64)

    def _shares(self, use: Use) -> Floats:
        first = int(self.sizes[self.first])
        start = {"dismisses": self._lowest, "early_pairs": first}.get(use, max(first, TRUSTED_SIZE))
        shares = self._decay ** np.arange(len(self.sizes)) * (self.sizes >= start)
        return (shares / shares.sum())[:, None]

    def variances(self, squares: Floats, first_squares: Floats, sizes: Ints) -> Floats:
        return squares / np.maximum(sizes - 1, 1)


rungs_of = lru_cache(maxsize=16)(Rungs)
fixed_rungs_of = lru_cache(maxsize=16)(FixedRungs)


def half_width(t: Floats, variance: Floats, skewness: Floats, sizes: Ints) -> Floats:
    """t′·√(variance/n), where t′ = t + max(g, 0)·(2t² + 1)/(6√n).

    g is the skewness for an upper bound, and its negative for a lower bound. For normal data that
    term only widens an exact bound; for skewed data it is the first-order correction.
    """
    widened = t + np.maximum(skewness, 0) * (2 * t * t + 1) / (6 * np.sqrt(sizes))
    return widened * np.sqrt(variance / sizes)


def binomial_bound(successes: Floats, trials: int, error: Floats, upper: bool) -> Floats:
    """The Clopper–Pearson bound on a probability, for one `error` or for one each."""
    distinct, positions = successes, np.arange(len(successes))
    if not np.ndim(error):
        distinct, positions = np.unique(successes, return_inverse=True)
    if upper:
        bounds = betainccinv(distinct + 1, np.maximum(trials - distinct, 1), error)
        return np.where(distinct == trials, 1.0, bounds)[positions]
    bounds = betaincinv(np.maximum(distinct, 1), trials - distinct + 1, error)
    return np.where(distinct == 0, 0.0, bounds)[positions]
