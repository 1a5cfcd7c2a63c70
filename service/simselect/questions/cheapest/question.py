"""The best design by a known objective, for a job with `improves_with` or `worsens_with`."""

from dataclasses import replace

from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Doubt, Selection
from simselect.procedures import auto
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.questions.base import Question
from simselect.questions.best.question import Best
from simselect.questions.budget.question import BestWithinBudget
from simselect.questions.cheapest import wording as words
from simselect.questions.cheapest.explanation import explain_cuts
from simselect.questions.cheapest.order import MOST_OFF_A_GRID, Order, order_of
from simselect.questions.cheapest.procedure import LADDER_WITH_CUTS, LadderWithCuts
from simselect.questions.cheapest.within_budget import CUTS_WITHIN_BUDGET
from simselect_schemas import Budget, InvalidInput, Job, JobSettings, Result


class Declaring(Question):
    """What the declaration adds to a question that selects one design."""

    with_cuts: Entry

    def is_asked_by(self, settings: JobSettings) -> bool:
        return any(limit.signs for limit in settings.constraints)

    def check(self, job: Job) -> None:
        if not job.objective or job.objective.output not in job.known_outputs:
            raise InvalidInput.at(_field(job), words.NEEDS_A_KNOWN_OBJECTIVE)

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        if name.lower() not in ("auto", "ladder", self.with_cuts.name):
            raise InvalidInput.at("procedure", words.NOT_BY_NAME)
        return auto.choice_of(self.with_cuts, problem, words.WHY)

    def entry(self, name: str) -> Entry:
        return self.with_cuts

    def completed(self, definition: Definition) -> Definition:
        """Rows at hand are judged by their own bounds, and need no declaration."""
        if words.AS_DECLARED not in definition.entry.assumptions:
            return definition
        others = [text for text in definition.entry.assumptions if text != words.AS_DECLARED]
        declared = [words.declared(one) for one in definition.settings.constraints if one.signs]
        entry = replace(definition.entry, assumptions=(*declared, *others))
        return replace(super().completed(definition), entry=entry)

    def terms(self, definition: Definition) -> list[Order]:
        """For each limit. Those with one declaration share their order."""
        settings = definition.settings
        signs = [settings.constraints[one.constraint].signs for one in definition.canonical.limits]
        orders = {}
        for key in dict.fromkeys(tuple(one.items()) for one in signs):
            if not (order := order_of(definition.designs, dict(key))):
                raise InvalidInput.at(_field(settings), words.too_irregular(MOST_OFF_A_GRID))
            orders[key] = order
        return [orders[tuple(one.items())] for one in signs]

    def doubts(self, selection: Selection) -> list[Doubt]:
        procedure, definition = selection.procedure, selection.definition
        if not isinstance(procedure, LadderWithCuts) or not procedure.reversal:
            return []
        limit, above, below = procedure.reversal
        order = procedure.orders[limit]
        differs = order.levels[:, above] != order.levels[:, below]
        warning = words.reversal(
            definition.canonical.limits[limit].measure,
            definition.roster.name(above),
            definition.roster.name(below),
            [param for param, does in zip(order.params, differs, strict=True) if does],
        )
        return [Doubt(words.IS_FALSE, warning)]


class Cheapest(Declaring, Best):
    with_cuts = LADDER_WITH_CUTS

    def warnings(self, definition: Definition, budget: Budget, gap: float | None) -> list[str]:
        """It needs no hint to declare."""
        return []

    def result(self, seen: Seen) -> Result:
        return _explained(super().result(seen), seen)


class CheapestWithinBudget(Declaring, BestWithinBudget):
    with_cuts = CUTS_WITHIN_BUDGET

    def is_asked_by(self, settings: JobSettings) -> bool:
        return super().is_asked_by(settings) and settings.spends_budget

    def result(self, seen: Seen) -> Result:
        return _explained(super().result(seen), seen)


def _explained(result: Result, seen: Seen) -> Result:
    result.explanation += explain_cuts(seen.selection.definition, seen.snapshot)
    return result


def _field(settings: JobSettings) -> str:
    at, limit = next((at, one) for at, one in enumerate(settings.constraints) if one.signs)
    return f"constraints[{at}].{'improves_with' if limit.improves_with else 'worsens_with'}"
