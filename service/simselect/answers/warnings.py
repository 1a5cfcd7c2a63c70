"""Which warnings a job gets. Each marks a risk, and names a remedy that the job could take.

A remedy is never one that the job's own replications refute, or that the job has already taken.
"""

import math
from dataclasses import replace

import numpy as np

from simselect.answers.observed import Observed
from simselect.answers.remaining import rough
from simselect.answers.tally import Tally
from simselect.answers.verdict.doubts import doubts_at_submission
from simselect.answers.verdict.evidence import Evidence, Shortfall
from simselect.jobs.definition import Definition
from simselect.procedures import catalogue
from simselect.procedures.base import NORMAL_OUTPUTS
from simselect.procedures.core.problem import OBJECTIVE
from simselect.procedures.ladder.fixed.budget import BUDGET, least_for_a_gap
from simselect.procedures.ladder.procedure import LADDER
from simselect_schemas import Budget, Options
from simselect_schemas.limits import MAX_FIRST_STAGE
from simselect_schemas.progress import Remaining
from simselect_schemas.wording import gap
from simselect_schemas.wording import warnings as words

# More data will show more skew, so a remedy aims at this many times what would do now.
_MARGIN = 3
_MOST_CORRELATED = 1_000  # observations of each system that are looked at
_RAREST = 1e-9  # that a job may give


def before_sampling(definition: Definition) -> list[str]:
    return [*on_settings(definition), *on_least_budget(definition, definition.settings.budget)]


def on_settings(definition: Definition) -> list[str]:
    first_stage = definition.settings.first_stage
    found = [doubt.warning for doubt in doubts_at_submission(definition)]
    if first_stage < 10 and NORMAL_OUTPUTS in definition.entry.assumptions:
        found.append(words.small_first_stage(first_stage))
    return found


def on_least_budget(definition: Definition, budget: Budget) -> list[str]:
    """`budget` is the job's present one, which resuming may have raised."""
    if definition.resolved.procedure != BUDGET.name:
        return []
    least = least_for_a_gap(definition.problem)
    return [gap.small_budget(budget.observations, least)] if budget.observations < least else []


def on_budget(remaining: Remaining, room: int) -> list[str]:
    # The worst case is seldom met, so it counts only when it is far beyond the budget.
    if remaining.observations <= room and remaining.at_worst <= 10 * room:
        return []
    return [words.small_budget(remaining, room)]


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
    settings = definition.settings
    is_declared = any(one.binary and one.output == output for one in settings.measures)
    return not is_declared and not settings.steady_state and observed.is_zero_or_one(output)


def _longer(definition: Definition) -> words.Longer:
    """What would make this job look at more replications."""
    if definition.problem.is_table:
        return "rows"
    if definition.problem.spends_budget:
        return "budget"
    if not definition.entry.waits_for_rare_events:
        return "first_stage"
    return "rarer_event" if definition.settings.rarest_event else "rarest_event"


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
    longer = _longer(definition)
    if longer in ("rows", "budget"):
        return words.give_more(longer, rough(shortfall.enough * settings.batch))
    if longer == "first_stage":
        size = min(int(float(f"{_MARGIN * shortfall.enough:.2g}")), MAX_FIRST_STAGE)
        return words.raise_first_stage(size) if size > settings.first_stage else words.CONFIRM
    # The ladder runs the selected system for at least ln(1/α) ÷ `rarest_event` observations.
    chance = -math.log(definition.problem.alpha) / shortfall.enough / settings.batch
    present = settings.rarest_event or math.inf
    chance = max(float(f"{min(chance, present / _MARGIN):.1g}"), _RAREST)
    return words.set_rarest_event(chance) if chance < present else words.CONFIRM


def on_common_random_numbers(definition: Definition, tally: Tally) -> list[str]:
    """Only for a job that asked for them, and so expects an effect."""
    problem = definition.problem
    is_asked = problem.common_random_numbers and "common_random_numbers" not in problem.left_open
    if not is_asked or problem.systems < 2 or problem.deterministic[OBJECTIVE] or problem.is_table:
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
