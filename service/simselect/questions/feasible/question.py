"""The designs that meet the limits, for a job with no objective."""

from typing import Any

from simselect.answers.field import explain_verdicts
from simselect.answers.guarantee import Claimed
from simselect.answers.misses import nearest_misses
from simselect.answers.remaining import Forecast, Progress, forecast_to_the_budget
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.procedures import auto, catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.board import FEASIBLE, UNDECIDED
from simselect.procedures.core.problem import Problem
from simselect.questions.base import Question, labelled
from simselect.questions.feasible import procedure
from simselect.questions.feasible.procedure import FEASIBLE_LADDER, FEASIBLE_WITHIN_BUDGET
from simselect_schemas import InvalidInput, JobSettings, Result
from simselect_schemas.wording import guarantee as words
from simselect_schemas.wording.vocabulary import counted

_WHY = "The job has no objective, so it only checks feasibility. It allows for skewed outputs."
_MOST_OPEN = 100


class FeasibleSet(Question):
    settling_events = Question.settling_events | {"feasible"}
    on_rows = procedure.FEASIBLE_OF_ROWS

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objective is None

    def aim(self, settings: JobSettings) -> str:
        return "Find the designs that meet every constraint"

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        """`auto` falls back on the published procedures where the ladder refuses the job."""
        can_climb = not catalogue.refusal(FEASIBLE_LADDER, problem)
        if name.lower() == FEASIBLE_LADDER.name or (name.lower() == "auto" and can_climb):
            return auto.choice_of(FEASIBLE_LADDER, problem, _WHY)
        return super().choose(name, problem)

    def entry(self, name: str) -> Entry:
        return FEASIBLE_LADDER if name == FEASIBLE_LADDER.name else super().entry(name)

    def claim(self, definition: Definition) -> Claimed:
        meets, breaks = words.bands(definition.canonical.thresholds(0))
        own, clearly = words.meeting(definition.settings, has_lists=False)
        return Claimed(
            f"the feasible set holds every design that clearly meets the constraints ({meets}) "
            f"and none that clearly breaks one ({breaks}).",
            f"each design that passed {own}, and none that {clearly}meets them was left out.",
        )

    def result(self, seen: Seen) -> Result:
        definition, snapshot = seen.selection.definition, seen.snapshot
        feasible = (snapshot.feasibility == FEASIBLE).nonzero()[0].tolist()
        result = Result(
            outcome="feasible_set",
            feasible=[definition.roster.name(design) for design in feasible],
            guarantee=labelled(seen, self.claim(definition)),
            explanation=explain_verdicts(definition, snapshot),
        )
        if seen.selection.board.contenders:
            result.thresholds = definition.canonical.thresholds(snapshot.vector)
        else:
            result.nearest_misses = nearest_misses(definition, snapshot)
        return result


class FeasibleSetWithinBudget(FeasibleSet):
    pausing_fields = frozenset()
    on_rows = procedure.FEASIBLE_AS_FAR_AS_ROWS_GO

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objective is None and settings.spends_budget

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        if name.lower() not in ("auto", FEASIBLE_LADDER.name):
            message = f"{name} needs tolerances. Give those, or leave `procedure` out"
            raise InvalidInput.at("procedure", message)
        return auto.choice_of(FEASIBLE_WITHIN_BUDGET, problem, _WHY)

    def entry(self, name: str) -> Entry:
        return FEASIBLE_WITHIN_BUDGET

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        return {"budget": {"observations": max(count, 1)}}

    def claim(self, definition: Definition) -> Claimed:
        claim = "each design that passed meets your limits, and each that failed breaks one."
        return Claimed(f"{claim} Nothing is claimed of those that stay open.", claim)

    def forecast(self, progress: Progress) -> Forecast:
        return forecast_to_the_budget(progress)

    def result(self, seen: Seen) -> Result:
        result, roster = super().result(seen), seen.selection.definition.roster
        undecided = (seen.snapshot.feasibility == UNDECIDED).nonzero()[0].tolist()
        result.still_open = [roster.name(design) for design in undecided[:_MOST_OPEN]]
        result.still_open_count = len(undecided)
        if undecided:
            result.explanation.append(
                f"The replications were too few to settle {counted(len(undecided), 'design')}. One "
                "that lies right on a limit stays open under any budget; a tolerance settles it."
            )
        return result
