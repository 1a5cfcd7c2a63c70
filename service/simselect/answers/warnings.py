"""Which warnings a job gets. Each marks a risk, and names a remedy that the job could take.

A remedy is never one that the job's own replications refute, or that the job has already taken.
"""

import math
from dataclasses import replace

import numpy as np

from simselect.answers.doubts import doubts_at_submission
from simselect.answers.evidence import Evidence, Shortfall
from simselect.answers.observed import Observed
from simselect.answers.tally import Tally
from simselect.jobs.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.core.problem import OBJECTIVE
from simselect.procedures.ladder.procedure import LADDER
from simselect_schemas import Options
from simselect_schemas.limits import MAX_FIRST_STAGE
from simselect_schemas.wording import warnings as words
from simselect_schemas.wording.rounding import rough, significant

# More data will show more skew, so a remedy aims at this many times what would do now.
_MARGIN = 3
_MOST_CORRELATED = 1_000  # observations of each system that are looked at
_RAREST = 1e-9  # that a job may give


def on_settings(definition: Definition) -> list[str]:
    first_stage = definition.settings.first_stage
    found = [doubt.warning for doubt in doubts_at_submission(definition)]
    if first_stage < 10 and NORMAL_OUTPUTS in definition.entry.assumptions:
        found.append(words.small_first_stage(first_stage))
    return found


def on_evidence(definition: Definition, evidence: Evidence, observed: Observed) -> list[str]:
    switch = _switch_to_ladder(definition)
    found = [_on_constant(definition, output, observed) for output in evidence.constants]
    binary = [
        output
        for output in evidence.undeclared_binary
        if (definition.entry.proved_for_binary or switch)
        and _could_be_declared_binary(definition, output, observed)
    ]
    for output in binary:
        narrower = not _tolerances_suit_binary(definition, output)
        found.append(words.undeclared_binary(output, narrower, switch))
    for output, shortfall in evidence.shortfalls.items():
        if output not in binary:
            remedy = switch or _more_observations(definition, shortfall)
            found.append(words.skewed(output, shortfall.skewness, remedy))
    return found


def _on_constant(definition: Definition, output: str, observed: Observed) -> str:
    may_be_binary = _tolerances_suit_binary(definition, output) and _could_be_declared_binary(
        definition, output, observed
    )
    return words.constant(output, observed.is_constant(output), may_be_binary, _longer(definition))


def _could_be_declared_binary(definition: Definition, output: str, observed: Observed) -> bool:
    """Within one long run the values are not independent, so it would make no bound exact."""
    if definition.measures[output].is_binary or definition.settings.steady_state:
        return False
    return observed.is_zero_or_one(output)


def _longer(definition: Definition) -> str:
    """What would make this job look at more replications."""
    if definition.entry.more_by:
        return definition.entry.more_by
    if not definition.entry.waits_for_rare_events:
        return "raise `first_stage`"
    return "lower `rarest_event`" if definition.settings.rarest_event else "set `rarest_event`"


def _switch_to_ladder(definition: Definition) -> str | None:
    """The advice to use the ladder, if it could run this job and does not already."""
    plain = replace(definition.problem, options=Options())
    is_ladder = definition.entry.guards_against_skew or definition.resolved.procedure == LADDER.name
    if is_ladder or catalogue.refusal(LADDER, plain):
        return None
    return words.use_the_ladder(bool(definition.settings.options.given()))


def _tolerances_suit_binary(definition: Definition, output: str) -> bool:
    """Whether the ladder would take the job's tolerances, were this output declared `binary`."""
    return all(
        0 <= threshold + (-1 if limit.is_upper_limit else 1) * limit.half_width <= 1
        for limit in definition.settings.constraints
        if limit.output == output
        for threshold in limit.thresholds
    )


def _more_observations(definition: Definition, shortfall: Shortfall) -> str:
    settings = definition.settings
    if definition.entry.more_by:
        return words.give_more(definition.entry.more_by, rough(shortfall.enough * settings.batch))
    if not definition.entry.waits_for_rare_events:
        size = min(int(significant(_MARGIN * shortfall.enough, 2)), MAX_FIRST_STAGE)
        return words.raise_first_stage(size) if size > settings.first_stage else words.CONFIRM
    # The ladder runs the selected system for at least ln(1/α) ÷ `rarest_event` observations.
    chance = -math.log(definition.problem.alpha) / shortfall.enough / settings.batch
    present = settings.rarest_event or math.inf
    chance = max(significant(min(chance, present / _MARGIN), 1), _RAREST)
    return words.set_rarest_event(chance) if chance < present else words.CONFIRM


def on_common_random_numbers(definition: Definition, tally: Tally) -> list[str]:
    """Only for a job that asked for them, and so expects an effect."""
    problem = definition.problem
    is_asked = problem.pairing.is_by_position and "common_random_numbers" not in problem.left_open
    if not is_asked or problem.systems < 2 or problem.deterministic[OBJECTIVE]:
        return []
    if shows_common_noise(tally, definition.entry.first_count(problem)):
        return []
    return [words.IDLE_COMMON_SEEDS]


def shows_common_noise(tally: Tally, count: int | None = None) -> bool:
    """In the first `count` observations, or by default in the most that two systems have."""
    count = min(tally.shared_count() if count is None else count, _MOST_CORRELATED)
    if count < 2:
        return False
    correlations = tally.neighbour_correlations(count)
    if not len(correlations):
        return False
    chance = 3 / np.sqrt(len(correlations) * (count - 1))
    return bool(correlations.mean() > min(chance, 0.6))
