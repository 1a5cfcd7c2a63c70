"""Judging a share of good selections against its target."""

from itertools import count

import numpy as np
from scipy.special import bdtr

# A sound procedure fails one such check with at most this chance: three standard errors, one-sided.
LEVEL = 0.00135
# The unsound procedure that a check is sized for fails it with at least this chance.
POWER = 0.99


def is_not_significantly_below(result, target):
    good = sum(outcome.good for outcome in result.outcomes)
    return bdtr(good, result.runs, target) > LEVEL


def runs_to_expose(share, target):
    """The fewest runs at which the check fails a procedure whose true share is `share`."""
    assert share < target
    return next(runs for runs in count(1) if _chance_to_fail(runs, share, target) >= POWER)


def _chance_to_fail(runs, share, target):
    good = np.arange(runs + 1)
    failing = good[bdtr(good, runs, target) <= LEVEL]
    return bdtr(failing[-1], runs, share) if len(failing) else 0
