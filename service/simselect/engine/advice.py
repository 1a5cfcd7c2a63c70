"""Warnings: signs that a job's assumptions do not hold, or that it will take very long."""

import numpy as np

from simselect.engine.definition import Definition
from simselect.engine.tally import Tally
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.board import NOBODY
from simselect_schemas.status import Remaining

# Samples of 20 show about 1.3 for an exponential output and 1.7 for a lognormal one.
_HEAVY_SKEW = 1.2


def before_sampling(definition: Definition) -> list[str]:
    first_stage = definition.settings.first_stage
    if first_stage >= 10 or NORMAL_OUTPUTS not in definition.entry.assumptions:
        return []
    return [
        f"A first stage of {first_stage} estimates the variances so poorly that the job may need "
        "far more observations. 10 to 30 is usual."
    ]


def on_constants(outputs: list[str]) -> list[str]:
    return [
        f"The answer takes {output!r} for a constant, in some system or between two, because it "
        "did not vary. If it depends on the params alone, declare it `deterministic`. If it is 0 "
        "or 1, declare it `binary`. If it varies rarely, raise `first_stage` or `batch`."
        for output in outputs
    ]


def on_budget(remaining: Remaining, room: int) -> list[str]:
    # The worst case is seldom met, so it counts only when it is far beyond the budget.
    if remaining.observations <= room and remaining.at_worst <= 10 * room:
        return []
    return [
        f"The job may need about {remaining.observations:,} more observations, or "
        f"{remaining.at_worst:,} if the close calls are true ties. Its budget leaves {room:,}. A "
        "larger `indifference` or `tolerance` needs fewer: twice as large, about a quarter."
    ]


def on_skew(definition: Definition, tally: Tally, leader: int) -> list[str]:
    """Judged on the close calls: the leader, and the systems that outlasted the first stage."""
    problem = definition.problem
    if NORMAL_OUTPUTS not in definition.entry.assumptions:
        return []
    close = tally.moments.counts > problem.first_stage
    if leader != NOBODY:
        close[leader] = True
    varied = (tally.first_stage_variances > 0) & close[:, None]
    samples = np.maximum(varied.sum(axis=0), 1)
    skewness = (tally.first_stage_skewness * varied).sum(axis=0) / samples
    chance = 4 * np.sqrt(6 / (problem.first_stage + 5) / samples)
    heavy = np.abs(skewness) > np.maximum(_HEAVY_SKEW, chance)
    heavy &= ~(problem.binary & definition.entry.proved_for_binary)
    found = {
        definition.canonical.output_of(c): abs(skewness[c]) for c in heavy.nonzero()[0].tolist()
    }
    return [
        f"{output!r} is heavily skewed (skewness about {size:.1f}), and the guarantee assumes "
        f"normal outputs. Set `batch` to {5 * problem.batch} or more: means are closer to normal."
        for output, size in found.items()
    ]


def on_common_random_numbers(definition: Definition, tally: Tally) -> list[str]:
    problem = definition.problem
    if not problem.common_random_numbers or problem.systems < 2 or problem.deterministic[0]:
        return []
    correlations = tally.neighbour_correlations()
    if len(correlations):
        chance = 3 / np.sqrt(len(correlations) * (problem.first_stage - 1))
        if correlations.mean() > min(chance, 0.6):
            return []
    return [
        "Common random numbers show no effect: the systems' first observations are not clearly "
        "correlated. The simulator may ignore its seed; `simselect simulator check` tests that."
    ]
