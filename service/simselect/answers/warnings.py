"""Warnings: signs that a job's assumptions do not hold, or that it will take very long."""

import numpy as np

from simselect.answers.tally import Tally
from simselect.jobs.definition import Definition
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.core.board import NOBODY
from simselect_schemas.progress import Remaining
from simselect_schemas.wording import warnings as words

# Samples of 20 show about 1.3 for an exponential output and 1.7 for a lognormal one.
_HEAVY_SKEW = 1.2


class Lookout:
    """The warnings of a job that is under way or has finished."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._on_seeds: list[str] | None = None

    def warnings(self, tally: Tally, leader: int, constants: list[str]) -> list[str]:
        definition = self._definition
        found = [*before_sampling(definition), *map(words.constant, constants)]
        if tally.has_first_stage:
            if self._on_seeds is None:
                self._on_seeds = on_common_random_numbers(definition, tally)
            found += self._on_seeds + on_skew(definition, tally, leader)
        return found


def before_sampling(definition: Definition) -> list[str]:
    first_stage = definition.settings.first_stage
    if first_stage >= 10 or NORMAL_OUTPUTS not in definition.entry.assumptions:
        return []
    return [words.small_first_stage(first_stage)]


def on_budget(remaining: Remaining, room: int) -> list[str]:
    # The worst case is seldom met, so it counts only when it is far beyond the budget.
    if remaining.observations <= room and remaining.at_worst <= 10 * room:
        return []
    return [words.small_budget(remaining, room)]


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
    return [words.skewed(output, size, 5 * problem.batch) for output, size in found.items()]


def on_common_random_numbers(definition: Definition, tally: Tally) -> list[str]:
    problem = definition.problem
    if not problem.common_random_numbers or problem.systems < 2 or problem.deterministic[0]:
        return []
    correlations = tally.neighbour_correlations()
    if len(correlations):
        chance = 3 / np.sqrt(len(correlations) * (problem.first_stage - 1))
        if correlations.mean() > min(chance, 0.6):
            return []
    return [words.IDLE_COMMON_SEEDS]
