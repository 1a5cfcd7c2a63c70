"""How a job's error α is shared among its single decisions."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy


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
    return float(
        scipy.optimize.brentq(lambda error: total(error) - alpha, 0, most, xtol=1e-300, rtol=1e-12)
    )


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


def error_of_all(each: float, decisions: float, correlated: bool) -> float:
    """The chance that any of several decisions is wrong: the inverse of `error_each`."""
    return each * decisions if correlated else -math.expm1(decisions * math.log1p(-each))


def phase_errors(alpha: float, ratio: float, independent: bool) -> tuple[float, float]:
    """(α1, α2), with α1/α2 = `ratio`: the errors of a feasibility phase and a comparison phase."""
    if not independent:
        return alpha * ratio / (1 + ratio), alpha / (1 + ratio)
    # The smaller root of (1 − ratio·α2)(1 − α2) = 1 − α.
    comparison = 2 * alpha / (1 + ratio + math.sqrt((1 + ratio) ** 2 - 4 * ratio * alpha))
    return ratio * comparison, comparison


@lru_cache(maxsize=256)
def subjective_errors(
    alpha: float,
    systems: int,
    constraints: int,
    vectors: int,
    ratio: float,
    correlated: bool,
    phases: Literal["reused", "restarted", "simultaneous"],
) -> tuple[float, float]:
    """(β_f, β_c): the errors of one threshold's test and one comparison in ZAK, ZAK^R or ZAK+.

    However many thresholds there are, a system that must fail has one critical threshold on each
    constraint, and needs at most one for each vector. So it risks min(s, d) tests, and the best
    system s. The ratio is e = min(s, d)·β_f/β_c (Zhou et al. 2024, appendices B and D).
    """
    critical, rivals = min(constraints, vectors), systems - 1

    def total(comparison: float) -> float:
        test = ratio * comparison / critical
        passing_wrongly, failing_wrongly = critical * test, constraints * test
        if phases == "simultaneous":
            # Of j unacceptable systems and k − j − 1 inferior ones, the latter must also fail
            # every vector that is preferred to the best one's.
            unacceptable = np.arange(systems)
            inferior = rivals - unacceptable
            winning = min(constraints, vectors - 1) * test + comparison
            if correlated:
                return failing_wrongly + rivals * max(passing_wrongly, winning)
            right = (1 - winning) ** inferior - failing_wrongly
            return float(1 - np.min((1 - passing_wrongly) ** unacceptable * right))
        checks = error_of_all(passing_wrongly, rivals, correlated)
        checks += failing_wrongly * (1 if correlated else 1 - checks)
        comparisons = error_of_all(comparison, rivals, correlated)
        return checks + comparisons * (1 - min(checks, 1) if phases == "restarted" else 1)

    most = min(0.5, 0.5 * critical / (constraints * ratio))
    comparison = largest_error(total, alpha, most)
    return ratio * comparison / critical, comparison
