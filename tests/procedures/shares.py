"""Judging a share of good selections against its target."""

from scipy.special import bdtr

# A sound procedure fails one such check with at most this chance: three standard errors, one-sided.
LEVEL = 0.00135


def is_not_significantly_below(result, target):
    good = sum(outcome.good for outcome in result.outcomes)
    return bdtr(good, result.runs, target) > LEVEL
