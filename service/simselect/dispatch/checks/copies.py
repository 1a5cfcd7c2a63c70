"""Finds stretches of one design's replications that are copies of each other.

Equal values prove nothing: counts, rare events and draws from a finite pool tie all the time. But
replications are exchangeable, so given how often each value occurs, every order is as likely as
any other. That bounds the chance that a whole stretch comes again, whatever the distribution.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simselect.stats.arrays import Floats

FALSE_ALARM = 1e-8  # the most that one look at an honest design can have
_LENGTHS = (4, 6, 8, 12, 16, 32, 64, 128)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def has_copies(rows: Floats) -> bool:
    count = len(rows)
    if count < 32 or len(np.unique(rows.sum(axis=1))) in (1, count):
        return False
    _, codes, occurrences = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    codes = codes.reshape(-1)
    log_twins = np.log(np.maximum(occurrences[codes] - 1, 1))
    log_shares = np.log(occurrences[codes] / count)
    # The chance that independent draws with these shares give exactly these occurrences.
    log_tally = math.lgamma(count + 1) + log_shares.sum()
    log_tally -= sum(math.lgamma(times + 1) for times in occurrences.tolist())
    enough = math.log(len(_LENGTHS) * count**2 / FALSE_ALARM)
    for length in (length for length in _LENGTHS if 3 * length <= count):
        # Minus the logarithm of the chance that another stretch equals this one. The first bound
        # is the tighter for many values, and the second for few.
        surprise = np.maximum(
            length * math.log(count - 2 * length) - _sums(log_twins, length),
            log_tally - _sums(log_shares, length),
        )
        windows = sliding_window_view(codes, length)[surprise > enough]
        keys = windows.astype(np.uint64) @ np.full(length, _MULTIPLIER).cumprod()
        if len(np.unique(keys)) < len(keys):
            return True
    return False


def _sums(values: Floats, length: int) -> Floats:
    return np.convolve(values, np.ones(length), "valid")
