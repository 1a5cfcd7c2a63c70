"""How a job's error α is shared among its single decisions."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq


def error_each(alpha: float, decisions: int, correlated: bool) -> float:
    """The error of each of several decisions that must all be right.

    Independent decisions multiply (Šidák); correlated ones can only be added up (Bonferroni).
    """
    decisions = max(decisions, 1)
    return alpha / decisions if correlated else -math.expm1(math.log1p(-alpha) / decisions)


def largest_error(total: Callable[[float], float], alpha: float, most: float) -> float:
    """The β in (0, most] at which a rising total error, 0 at β = 0, reaches α."""
    if total(most) <= alpha:
        return most
    return float(brentq(lambda error: total(error) - alpha, 0, most, xtol=1e-300, rtol=1e-12))


@lru_cache(maxsize=256)
def simultaneous_errors(
    alpha: float, systems: int, tests: int, ratio: float, correlated: bool
) -> tuple[float, float]:
    """(β1, β2): the errors of one feasibility test and one comparison that run side by side.

    With `tests` (s) tests a system and e = sβ1/β2, for every number j < k of unacceptable
    systems (Healey 2010, equations 13 and 15):

        independent:  (1 − sβ1)^j + (1 − sβ1) + (1 − β2)^(k−j−1) − 2 ≥ 1 − α
        correlated:   (j + 1)sβ1 + (k − j − 1)β2 ≤ α

    With no constraints, all of α goes to the comparisons, as in KN.
    """
    if tests == 0:
        return alpha, error_each(alpha, systems - 1, correlated)
    unacceptable = np.arange(systems)
    inferior = systems - 1 - unacceptable

    def total(comparison: float) -> float:
        check = ratio * comparison
        if correlated:
            return float(np.max((unacceptable + 1) * check + inferior * comparison))
        return float(np.max(2 + check - (1 - check) ** unacceptable - (1 - comparison) ** inferior))

    comparison = largest_error(total, alpha, min(0.5, 0.5 / ratio))
    return ratio * comparison / tests, comparison
