"""One design of a snapshot, with the reason why it rests or has left."""

from collections.abc import Iterator

from simselect.answers.differences import fair_difference
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.procedures.core.board import NOBODY, STATE_NAMES
from simselect.procedures.core.narrator import Look, Narrator
from simselect_schemas import SystemStatus


def narrator(definition: Definition) -> Narrator:
    goal, entry = definition.settings.objective, definition.entry
    has_zone = bool(goal and goal.indifference)
    return entry.narrator(
        entry.claim, definition.has_lists, has_zone, definition.canonical.thresholds, entry.closing
    )


def name_of(definition: Definition, system: int) -> str | None:
    return None if system == NOBODY else definition.roster.name(system)


def system_statuses(definition: Definition, snapshot: Snapshot) -> Iterator[SystemStatus]:
    for system in range(len(definition.roster)):
        yield system_status(definition, snapshot, system)


def system_status(definition: Definition, snapshot: Snapshot, system: int) -> SystemStatus:
    roster, state = definition.roster, STATE_NAMES[snapshot.state[system]]
    superiors = snapshot.superiors_of(system)
    cause, broken = int(snapshot.because_of[system]), int(snapshot.broken[system])
    if state == "dormant" and superiors and cause not in superiors:
        cause = superiors[0]
    return SystemStatus(
        index=system,
        name=roster.name(system),
        params=roster.params(system),
        state=state,
        feasibility=("undecided", "feasible", "undecided", "infeasible")[
            snapshot.feasibility[system]
        ],
        count=int(snapshot.used[system]),
        outputs=snapshot.estimates(definition, system),
        superiors=[roster.names[superior] for superior in superiors],
        reason=narrator(definition).reason(
            state,
            name_of(definition, cause),
            None if broken == NOBODY else broken,
            _look(definition, snapshot, system, cause),
        ),
    )


def _look(definition: Definition, snapshot: Snapshot, system: int, other: int) -> Look | None:
    goal = definition.settings.objective
    if system == snapshot.leader:
        return "leads"
    if not goal or other == NOBODY:
        return None
    ahead = fair_difference(definition, snapshot, goal.output, other, system)
    behind = -ahead if goal.goal == "max" else ahead
    if behind == 0:
        return "tied"
    if not snapshot.used[system]:
        return "unsimulated"
    if abs(behind) < (goal.indifference or 0):
        return "close"
    return "behind" if behind > 0 else None
