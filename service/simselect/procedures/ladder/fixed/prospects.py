"""Without a verdict yet: which system looks best, and how near each other one comes to it.

These are heuristics, on estimates and their standard errors. They pick who is sampled and who is
selected. What is then claimed of that choice rests on the bounds alone.
"""

from typing import NamedTuple

import numpy as np

from simselect.procedures.core.board import Board
from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.procedures.ladder.luck import Luck
from simselect.stats.arrays import Bools, Floats, Ints

# The best-looking of many is usually lucky. So it must lead, and pass, by some standard errors.
_CAUTION_ON_OBJECTIVE, _CAUTION_ON_LIMITS = 1.5, 1.0
_BORROWED_DEGREES = 10  # the weight of the peers' variance beside a system's own
_CLEAR = 200.0  # a squared z-score beyond which nothing is left to learn


class Prospects(NamedTuple):
    """For each of some living systems."""

    leader: int  # its place among them
    is_safe: bool  # whether the leader looks as if it meets the limits
    distances: Floats  # from being the answer, in standard deviations of one observation
    certainties: Floats  # z²: that it is not the answer, or for the leader, that it is feasible


def estimates(problem: Problem, bounds: LadderBounds, systems: Ints) -> tuple[Floats, Floats]:
    """Means, NaN where nothing is known, and variances that lean on the peers' in small samples."""
    known, counts = problem.formulas[systems], bounds.moments.counts[systems, None]
    squares = bounds.moments.squares[systems] + _BORROWED_DEGREES * bounds.peer_variances
    variances = squares / (np.maximum(counts - 1, 0) + _BORROWED_DEGREES)
    means = np.where(np.isnan(known), bounds.means[systems], known)
    return means, variances * ~problem.deterministic


def has_bounds(bounds: LadderBounds, systems: Ints) -> Bools:
    """Whether something can be proved of each: it has an L, and a bound on every constraint."""
    return (bounds.lower[systems] > -np.inf) & np.isfinite(bounds.ceilings[systems]).all(axis=1)


def prospects(problem: Problem, bounds: LadderBounds, luck: Luck, living: Ints) -> Prospects:
    means, variances = estimates(problem, bounds, living)
    counts, shared = np.maximum(bounds.moments.counts[living], 1), luck.correlation
    scores, is_started = luck.scores(living), ~np.isnan(means).any(axis=1)
    noise = variances[:, OBJECTIVE] / counts
    excess = _excess(problem, bounds, living)
    risks = _risks(bounds, living, excess)

    safe = is_started & (risks <= -_CAUTION_ON_LIMITS)
    if safe.any():
        proved = safe & has_bounds(bounds, living)
        cautious = scores - _CAUTION_ON_OBJECTIVE * np.sqrt(noise * (1 - shared * shared))
        leader = int(np.where(proved if proved.any() else safe, cautious, -np.inf).argmax())
    else:
        misses = np.nan_to_num(
            excess.max(axis=1, initial=-np.inf) + _CAUTION_ON_LIMITS / np.sqrt(counts)
        )
        leader = int(np.where(is_started, misses, np.inf).argmin())

    misses = np.sqrt(np.square(np.maximum(excess, 0)).sum(axis=1))
    distances, certainties = misses, misses * misses * counts
    if safe.any() and not problem.deterministic[OBJECTIVE]:
        behind = scores[leader] - scores
        noise = noise * (1 - shared * shared) + noise[leader] * (1 - shared) ** 2
        certainties = certainties + np.maximum(_standardised(behind, noise), 0) ** 2
        behind = _standardised(behind, bounds.peer_variances[OBJECTIVE] * (1 - shared))
        distances = np.where(misses > 0, np.hypot(np.maximum(behind, 0), misses), behind)
    certainties[leader] = risks[leader] ** 2
    return Prospects(leader, bool(safe.any()), distances, np.minimum(certainties, _CLEAR))


def with_something_shown(problem: Problem, bounds: LadderBounds, board: Board, leader: int) -> int:
    """The final choice. A leader with no bounds gives way to a system that has them.

    That one must be within a standard error of its limits, or else no further off than the leader.
    """
    living = board.standing()
    proved = living[has_bounds(bounds, living)]
    if leader in proved or not len(proved):
        return leader
    systems = np.append(proved, leader)
    risks = _risks(bounds, systems, _excess(problem, bounds, systems))
    safest = int(risks[:-1].argmin())
    return int(proved[safest]) if risks[safest] <= max(_CAUTION_ON_LIMITS, risks[-1]) else leader


def _excess(problem: Problem, bounds: LadderBounds, systems: Ints) -> Floats:
    """Beyond each limit, in standard deviations of one observation."""
    means, variances = estimates(problem, bounds, systems)
    excess = _standardised(means[:, 1:] - problem.thresholds[0], variances[:, 1:])
    excess[bounds.passed[systems]] = -np.inf
    return excess


def _risks(bounds: LadderBounds, systems: Ints, excess: Floats) -> Floats:
    """Each system's worst excess, in standard errors."""
    counts = np.maximum(bounds.moments.counts[systems], 1)
    return excess.max(axis=1, initial=-np.inf) * np.sqrt(counts)


def _standardised(differences: Floats, variances: Floats) -> Floats:
    """Infinite for a difference with no noise, and 0 where there is none or it is unknown."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = differences / np.sqrt(variances)
    return np.where(np.isnan(scaled), 0, scaled)
