"""Finds stretches of one design's replications that are copies of each other.

Equal values prove nothing: counts, rare events and draws from a finite pool tie all the time. But
replications are exchangeable, so given how often each value occurs, every order is as likely as
any other. That bounds the chance that a whole stretch comes again, whatever the distribution.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simselect.stats.arrays import Floats

FALSE_ALARM = 1e-8  # the most that one look at an honest design can have
_LENGTHS = (4, 6, 8, 12, 16, 32, 64, 128)
_MULTIPLIER = 0x9E3779B97F4A7C15  # of a rolling hash, modulo 2^64
_INVERSE = pow(_MULTIPLIER, -1, 2**64)


def has_copies(rows: Floats) -> bool:
    count = len(rows)
    if count < 32:
        return False
    whole_rows = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").reshape(-1)
    _, codes, occurrences = np.unique(whole_rows, return_inverse=True, return_counts=True)
    if not 1 < len(occurrences) <= count - _LENGTHS[0]:
        return False
    log_twins = _running(np.log(np.maximum(occurrences[codes] - 1, 1)))
    log_shares = _running(np.log(occurrences[codes] / count))
    # The chance that independent draws with these shares give exactly these occurrences.
    log_tally = math.lgamma(count + 1) + log_shares[-1]
    log_tally -= sum(math.lgamma(times + 1) for times in occurrences[occurrences > 1].tolist())
    enough = math.log(len(_LENGTHS) * count**2 / FALSE_ALARM)
    hashes = _running(codes.astype(np.uint64) * _powers(_MULTIPLIER, count))
    shifts = _powers(_INVERSE, count)
    for length in (length for length in _LENGTHS if 3 * length <= count):
        # Minus the logarithm of the chance that another stretch equals this one. The first bound
        # is the tighter for many values, and the second for few.
        surprise = np.maximum(
            length * math.log(count - 2 * length) - (log_twins[length:] - log_twins[:-length]),
            log_tally - (log_shares[length:] - log_shares[:-length]),
        )
        starts = (surprise > enough).nonzero()[0]
        keys = np.sort((hashes[starts + length] - hashes[starts]) * shifts[starts])
        if (keys[1:] == keys[:-1]).any():
            return True
    return False


def _running(values: NDArray[Any]) -> NDArray[Any]:
    """The sums of the first 0, 1, 2 … values."""
    return np.concatenate([np.zeros(1, values.dtype), values.cumsum()])


def _powers(base: int, count: int) -> NDArray[np.uint64]:
    return np.full(count, base, np.uint64).cumprod()
