"""What is said of a job with an answer for each scenario."""

from collections import defaultdict
from typing import get_args

from simselect_schemas.progress import ListOutcome, ScenarioResult
from simselect_schemas.wording.explanation import some_names

NO_SECONDS = "cannot be shared among the scenarios. Give a budget of `observations`"


def starts_afresh(procedure: str) -> str:
    return f"{procedure} may start afresh, so it does not go with `per_scenario`"


def claim(of_one: str) -> str:
    return f"this holds in every scenario at once: {of_one}"


def claim_in_short(of_one: str) -> str:
    return f"in every scenario, {of_one.replace('this design', 'its design')}"


def see_the_scenario(name: str) -> str:
    return f"The answer for {name} says why."


def across_scenarios(results: list[ScenarioResult]) -> list[str]:
    if results[0].result.outcome == "feasible_set":
        return [_feasible_in_all(results)]
    if any(one.result.outcome in get_args(ListOutcome) for one in results):
        return [_listed_in_all(results)]
    winners = defaultdict(list)
    for one in results:
        winners[one.result.selected].append(one.name)
    sentences = []
    if nowhere := winners.pop(None, None):
        sentences.append(f"No design was found to meet the limits with {'; '.join(nowhere)}.")
    if len(winners) == 1:
        (name,) = winners
        where = "the other scenarios" if nowhere else "every scenario"
        sentences.append(f"The same design ({name}) was selected in {where}.")
    elif winners:
        sentences.append(
            f"{len(winners)} different designs were selected. That does not show that none is good "
            "in all scenarios. To look for one, run the job without `per_scenario`."
        )
    return sentences


def _listed_in_all(results: list[ScenarioResult]) -> str:
    first, *others = ([design.name for design in one.result.designs] for one in results)
    everywhere = set(first).intersection(*others)
    if not everywhere:
        return (
            "No design is listed in every scenario. That does not show that none is good in all. "
            "To look for such designs, run the job without `per_scenario`."
        )
    names = some_names([name for name in first if name in everywhere], len(everywhere))
    return f"Listed in every scenario: {names}."


def _feasible_in_all(results: list[ScenarioResult]) -> str:
    first, *others = (one.result.feasible or [] for one in results)
    everywhere = set(first).intersection(*others)
    if not everywhere:
        return "No design passed the limits in every scenario."
    example = next(name for name in first if name in everywhere)
    if len(everywhere) == 1:
        return f"One design ({example}) passed the limits in every scenario."
    return f"{len(everywhere):,} designs passed the limits in every scenario, such as {example}."
