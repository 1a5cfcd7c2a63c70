"""Rough guesses at how a job will go on. No guarantee rests on them.

`likely_best` also picks the ladder's scout, so stored jobs depend on it. The rest decides nothing.
"""

from collections.abc import Callable

import numpy as np

from simselect.procedures.core.board import DORMANT, FEASIBLE, NOBODY, UNDECIDED, Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.stats.arrays import Floats, Ints
from simselect.stats.boundary import Boundary


def violations(problem: Problem, board: Board, means: Floats) -> Floats:
    """How far each system's means lie above the thresholds, in tolerances."""
    return (means[:, 1:] - problem.thresholds[board.vector]) / problem.tolerances


def likely_best(problem: Problem, board: Board, means: Floats) -> int:
    """The best contender that looks feasible, or else the one that misses by least."""
    standing = (board.state <= DORMANT) & ~np.isnan(means[:, OBJECTIVE])
    if problem.indifference is None or not standing.any():
        return NOBODY
    miss = np.nan_to_num(violations(problem, board, means), nan=1e300).max(axis=1, initial=0)
    miss = np.where(standing, np.where(board.feasibility == FEASIBLE, 0, miss), np.inf)
    return int(np.argmax(np.where(miss == miss.min(), means[:, OBJECTIVE], -np.inf)))


def likely_and_worst(
    forecast: Callable[[Floats, Floats], Floats],
    problem: Problem,
    board: Board,
    best: int,
    means: Floats,
    variances: Floats,
    counts: Ints,
) -> tuple[Floats, Floats]:
    """Each system's final count if the present means are true, and if the close calls are ties.

    `forecast` gives the final counts for true means and variances. `counts` lie behind the means.
    """
    errors = np.sqrt(variances / np.maximum(counts, 1)[:, None])
    hardest = _closest_plausible(problem, board, best, means, errors)
    likely = np.nan_to_num(forecast(means, variances))
    worst = np.nan_to_num(forecast(hardest, variances))
    return likely, worst


def _closest_plausible(
    problem: Problem, board: Board, best: int, means: Floats, errors: Floats
) -> Floats:
    """The means, each moved by up to two standard errors towards a tie or its threshold."""
    targets = np.append(means[best, OBJECTIVE], problem.thresholds[board.vector])
    leeway = 2 * errors
    leeway[:, OBJECTIVE] = np.hypot(leeway[:, OBJECTIVE], leeway[best, OBJECTIVE])
    distance = means - targets
    return targets + np.sign(distance) * np.maximum(np.abs(distance) - leeway, 0)


def final_counts(
    board: Board, best: int, excess: Floats, to_check: Floats, to_compare: Floats
) -> Floats:
    """Each contender's count when the first of its possible exits comes.

    `to_check` is what each constraint's test would take, and `to_compare` what beating the system
    with the likely best would take; infinite if it looks better.
    """
    to_fail = np.where(excess > 0, to_check, np.inf).min(axis=1, initial=np.inf)
    to_pass = to_check.max(axis=1, initial=0) * (board.feasibility == UNDECIDED)
    counts = np.minimum(np.where(board.feasibility == UNDECIDED, to_fail, np.inf), to_compare)
    counts = np.where(np.isinf(counts), to_pass, counts)
    counts[board.state > DORMANT] = 0
    if best != NOBODY:
        beaten = (counts == to_compare) & (np.arange(len(counts)) != best)
        counts[best] = max(to_pass[best], counts[beaten].max(initial=0))
    return np.nan_to_num(counts, nan=0.0)


def boundary_forecast(problem: Problem, board: Board, means: Floats, variances: Floats) -> Floats:
    """Where sums that drift at their present means would meet their triangular boundaries."""
    error, dof = problem.alpha / problem.systems, problem.first_stage - 1

    def crossing(error: float, variance: Floats, gap: Floats, zone: Floats | float) -> Floats:
        boundary = Boundary(error)
        return boundary.reach(variance, zone, dof) / (np.abs(gap) + boundary.slope(zone))

    excess, zones = violations(problem, board, means), problem.tolerances
    each = error / max(problem.constraints, 1)
    to_check = crossing(each, variances[:, 1:], excess * zones, zones)
    to_compare = np.full(problem.systems, np.inf)
    best = likely_best(problem, board, means)
    if best != NOBODY:
        gap = means[best, OBJECTIVE] - means[:, OBJECTIVE]
        spread = variances[best, OBJECTIVE] + variances[:, OBJECTIVE]
        to_compare = np.where(gap >= 0, crossing(error, spread, gap, problem.delta), np.inf)
    return final_counts(board, best, excess, to_check, to_compare)
