"""Rough sample sizes at which the ladder would settle each system. No decision depends on them."""

import numpy as np
from scipy.special import ndtri

from simselect.procedures.core.board import FEASIBLE, NOBODY, Board
from simselect.procedures.core.forecast import final_counts, likely_best, violations
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.ladder.bounds import rare_event_size
from simselect.procedures.ladder.error_shares import Bound, Errors
from simselect.stats.arrays import Floats
from simselect.stats.bounds import TRUSTED_SIZE


def ladder_forecast(
    problem: Problem,
    errors: Errors,
    board: Board,
    means: Floats,
    variances: Floats,
    correlation: float,
) -> Floats:
    """Where normal bounds around these means would decide. `correlation` is between systems."""

    def size(bound: Bound, variance: Floats, margin: Floats | float) -> Floats:
        # A rung near the peak gets about a tenth of the error, and rungs overshoot by a fifth.
        sizes = 1.2 * ndtri(bound.error / 10) ** 2 * variance / np.square(margin)
        return np.where(variance > 0, sizes, 0)

    excess = violations(problem, board, means)
    margins = (np.abs(excess) + 1) * problem.tolerances
    to_check = np.where(
        excess > 0,
        size(errors.fails, variances[:, 1:], margins),
        size(errors.passes, variances[:, 1:], margins),
    )
    best = likely_best(problem, board, means)
    if problem.indifference is None:
        return final_counts(board, NOBODY, excess, to_check, np.full(problem.systems, np.inf))
    if best == NOBODY:
        return np.zeros(problem.systems)
    own, gap = variances[:, OBJECTIVE], means[best, OBJECTIVE] - means[:, OBJECTIVE]
    to_dismiss = size(errors.upper, own, np.abs(gap) + 0.6 * problem.delta)
    nearest = np.partition(np.append(np.abs(gap), np.inf), 1)[1]
    margin = 0.5 * (problem.delta + np.nan_to_num(nearest))
    to_certify = size(errors.lower, own[best], margin)
    if correlation:
        paired = (own + own[best]) * (1 - correlation)
        to_pair = size(errors.pair, paired, np.abs(gap) + problem.delta)
        to_pair = np.maximum(to_pair, TRUSTED_SIZE)
        to_dismiss = np.minimum(to_dismiss, to_pair)
        to_certify = np.minimum(to_certify, to_pair[best])
    counts = final_counts(board, best, excess, to_check, np.where(gap >= 0, to_dismiss, np.inf))
    if board.contenders > 1 or board.state[best] != FEASIBLE:
        counts[best] = max(counts[best], float(to_certify), TRUSTED_SIZE)
    counts[best] = max(counts[best], rare_event_size(problem, errors))
    return counts
