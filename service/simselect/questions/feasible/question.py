"""The designs that meet the limits, for a job with no objective."""

from simselect.answers.field import explain_verdicts
from simselect.answers.guarantee import Claimed
from simselect.answers.misses import nearest_misses
from simselect.jobs.definition import Definition
from simselect.questions.base import Ending, Question
from simselect_schemas import JobSettings, Result
from simselect_schemas.wording import guarantee as words


class FeasibleSet(Question):
    settling_events = Question.settling_events | {"feasible"}

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objective is None

    def aim(self, settings: JobSettings) -> str:
        return "Find the designs that meet every constraint"

    def claim(self, definition: Definition) -> Claimed:
        meets, breaks = words.bands(definition.canonical.thresholds(0))
        own, clearly = words.meeting(definition.settings, has_lists=False)
        return Claimed(
            f"the feasible set holds every design that clearly meets the constraints ({meets}) "
            f"and none that clearly breaks one ({breaks}).",
            f"each design that passed {own}, and none that {clearly}meets them was left out.",
        )

    def result(self, ending: Ending) -> Result:
        definition, snapshot = ending.selection.definition, ending.snapshot
        feasible = ending.selection.board.standing().tolist()
        result = Result(
            outcome="feasible_set",
            feasible=[definition.roster.name(design) for design in feasible],
            guarantee=ending.guarantee(self.claim(definition)),
            explanation=explain_verdicts(definition, snapshot),
        )
        if feasible:
            result.thresholds = definition.canonical.thresholds(snapshot.vector)
        else:
            result.nearest_misses = nearest_misses(definition, snapshot)
        return result
