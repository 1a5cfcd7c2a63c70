"""The best design as far as a budget can show, for a job with no zones."""

from typing import Any

from simselect.answers.guarantee import Claimed
from simselect.answers.remaining import Forecast, Progress, forecast_to_the_budget
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.procedures import auto, catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.questions.budget import gap
from simselect.questions.budget import wording as words
from simselect.questions.budget.procedure import BUDGET, least_for_a_gap
from simselect.questions.budget.rows import GAP_OF_ROWS
from simselect.questions.selecting import Selecting, none_feasible, selected
from simselect_schemas import Budget, InvalidInput, JobSettings, Result

_MOST_OPEN = 100


class BestWithinBudget(Selecting):
    pausing_fields = frozenset()
    on_rows = GAP_OF_ROWS

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objective is not None and settings.spends_budget

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        if name.lower() not in ("auto", "ladder", BUDGET.name):
            catalogue.find(name)  # a name that it does not know is the worse mistake
            raise InvalidInput.at("procedure", words.needs_zones(name))
        return auto.choice_of(BUDGET, problem, words.WHY)

    def entry(self, name: str) -> Entry:
        return BUDGET

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        return {"budget": {"observations": max(count, 1)}}

    def claim(self, definition: Definition, shown: words.Shown | None = None) -> Claimed:
        """`shown` is None until the job ends."""
        goal = definition.settings.objective
        assert goal
        limits = [limit.value for limit in definition.canonical.thresholds(0)]
        return Claimed(words.claim_text(goal, limits, shown), words.in_short(goal, limits, shown))

    def forecast(self, progress: Progress) -> Forecast:
        return forecast_to_the_budget(progress)

    def warnings(self, definition: Definition, budget: Budget, gap: float | None) -> list[str]:
        least = least_for_a_gap(definition.problem)
        if gap is not None or budget.observations >= least:
            return []
        return [words.small_budget(budget.observations, least)]

    def result(self, seen: Seen) -> Result:
        selection = seen.selection
        if not selection.board.contenders:
            return none_feasible(seen)
        definition, shown = selection.definition, gap.shown_by(selection)
        result = selected(seen, self.claim(definition, shown), shown.bounds)
        if shown.is_empty:
            result.guarantee.kind = "heuristic"
            result.guarantee.statement = result.guarantee.in_short = words.NOTHING_SHOWN
        others = gap.still_open(selection, seen.snapshot)
        result.still_open = [definition.roster.name(other) for other in others[:_MOST_OPEN]]
        result.still_open_count = len(others)
        result.tighter = gap.tighter(selection, seen.tally, shown)
        if others:
            sentence = words.still_open(result.still_open, len(others), bool(shown.bounds))
            result.explanation.append(sentence)
        if result.tighter:
            result.explanation.append(words.tighter_text(result.tighter, shown))
        return result
