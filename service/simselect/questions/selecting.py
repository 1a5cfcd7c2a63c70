"""What the questions that select one design share."""

import math

from simselect.answers.field import explain_verdicts
from simselect.answers.guarantee import Claimed
from simselect.answers.misses import nearest_misses
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.questions.base import Question, labelled
from simselect.questions.explanation import explain_choice
from simselect_schemas import JobSettings, Objective, Result
from simselect_schemas.progress import ProvedBound
from simselect_schemas.wording import guarantee as words


class Selecting(Question):
    def aim(self, settings: JobSettings) -> str:
        return aim_at(settings.goals[0])


def aim_at(goal: Objective) -> str:
    aim = f"{'Maximise' if goal.goal == 'max' else 'Minimise'} {goal.output}"
    if goal.indifference:
        aim += f"; differences under {goal.indifference:.12g} do not matter"
    return aim


def proved_bounds(definition: Definition, bounds: LadderBounds, design: int) -> list[ProvedBound]:
    canonical = definition.canonical
    values = canonical.constraint_values(bounds.ceilings[design])
    return [
        ProvedBound(
            output=limit.output,
            relation=limit.relation,
            value=value if math.isfinite(value) else None,
            meets_limit=passed,
        )
        for limit, value, passed in zip(
            canonical.thresholds(0), values.tolist(), bounds.passed[design].tolist(), strict=True
        )
    ]


def selected(seen: Seen, claimed: Claimed, bounds: list[ProvedBound]) -> Result:
    selection, snapshot = seen.selection, seen.snapshot
    definition, design = selection.definition, selection.selected
    return Result(
        outcome="selected",
        selected=definition.roster.name(design),
        params=definition.roster.params(design),
        outputs=snapshot.estimates(definition, design),
        thresholds=definition.canonical.thresholds(snapshot.vector),
        guarantee=labelled(seen, claimed),
        explanation=explain_choice(definition, snapshot, design, bounds),
        bounds=bounds,
    )


def none_feasible(seen: Seen) -> Result:
    definition, snapshot = seen.selection.definition, seen.snapshot
    thresholds = definition.canonical.thresholds(snapshot.vector)
    claimed = Claimed(
        words.none_feasible_text(thresholds, definition.has_lists),
        words.none_feasible_in_short(thresholds),
    )
    return Result(
        outcome="none_feasible",
        nearest_misses=nearest_misses(definition, snapshot),
        guarantee=labelled(seen, claimed),
        explanation=explain_verdicts(definition, snapshot),
    )
