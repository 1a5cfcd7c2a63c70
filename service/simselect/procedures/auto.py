"""Choosing a procedure from what is known before any sampling.

The thresholds here come from `benchmarks/auto_rule.py`; docs/figures.md has its figures.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from simselect.procedures import catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect_schemas import InvalidInput

# In observations for each system: from here on, CMS's few restarts outweigh its many observations.
CMS_FROM_RESTART_COST = 13
# With many systems, the ladder settles most of them in one visit too.
MANY_SYSTEMS = 150


@dataclass(frozen=True)
class Choice:
    name: str  # as the user asked for it, if that was an alias
    entry: Entry
    problem: Problem  # with the entry's defaults filled in
    why: str


def choose(name: str, problem: Problem) -> Choice:
    """The named procedure, or the best for `auto`. Raises `InvalidInput` if it cannot work."""
    if name.lower() == "auto":
        return _automatic(problem)
    name, entry = catalogue.find(name)
    if error := catalogue.refusal(entry, problem):
        preferred = [catalogue.find(other)[1] for other, _ in _preferences(problem)]
        for other in (*preferred, *catalogue.CATALOGUE):
            if not catalogue.refusal(other, problem):
                error.message += f". The procedure {other.name} would work for this job"
                break
        raise InvalidInput([error])
    return Choice(name, entry, catalogue.with_defaults(entry, problem), "The job names it.")


def choice_of(entry: Entry, problem: Problem, why: str) -> Choice:
    """For a job that only this procedure can run. Raises `InvalidInput` if it refuses."""
    if error := catalogue.refusal(entry, problem):
        raise InvalidInput([error])
    return Choice(entry.name, entry, catalogue.with_defaults(entry, problem), why)


def _automatic(problem: Problem) -> Choice:
    """The first preference that works, passing over heuristics while a proved one does."""
    choices = [
        Choice(name, entry, catalogue.with_defaults(entry, problem), why)
        for name, why in _preferences(problem)
        for entry in [catalogue.find(name)[1]]
        if not catalogue.refusal(entry, problem)
    ]
    if not choices:
        first = catalogue.find(next(_preferences(problem))[0])[1]
        return choose(first.name, problem)
    return min(choices, key=lambda c: catalogue.grade(c.entry, c.problem)[0] == "heuristic")


def _preferences(problem: Problem) -> Iterator[tuple[str, str]]:
    """Procedures with the reason for each, the most suitable first."""
    systems, correlated = problem.systems, problem.common_random_numbers
    if problem.indifference is None:
        yield "F", "The job has no objective, so it only checks feasibility."
        return
    if len(problem.thresholds) > 1:
        yield "ZAK+", "A constraint lists several thresholds, and ZAK+ weighs them all in one run."
        return
    if problem.warmup is not None and problem.batch == 1 and not problem.constraints:
        yield (
            "KN++",
            "It works on one long run of each design, and refines its variances as it goes.",
        )
        return
    restarts_dominate = problem.restart_cost >= CMS_FROM_RESTART_COST * systems
    if restarts_dominate and systems < MANY_SYSTEMS and not correlated:
        yield "CMS", "Restarts dominate the cost, and CMS loads each design at most twice."
    yield "ladder", "It allows for skewed outputs, and its guarantee also covers a close race."
    for name in ("MD_R", "CMS"):
        yield name, "It is the first choice that takes this job's options."
