"""The result of a selection that has finished."""

import numpy as np

from simselect.answers.misses import Misses
from simselect.answers.snapshot import Snapshot
from simselect.answers.tally import Tally
from simselect.answers.verdict import gap
from simselect.answers.verdict.evidence import Evidence
from simselect.answers.verdict.explanation import explain
from simselect.answers.verdict.guarantee import guarantee
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import NOBODY
from simselect_schemas import Result
from simselect_schemas.progress import NearMiss
from simselect_schemas.wording.gap import Shown, still_open, tighter_text

_NEAREST_MISSES, _MOST_OPEN = 5, 100


def result_of(selection: Selection, tally: Tally, snapshot: Snapshot, evidence: Evidence) -> Result:
    definition, board, selected = selection.definition, selection.board, selection.selected
    roster, none_feasible = definition.roster, board.contenders == 0
    shown = (
        gap.shown_by(selection) if definition.problem.spends_budget and board.contenders else None
    )
    result = Result(
        outcome="none_feasible" if definition.settings.objective else "feasible_set",
        guarantee=guarantee(
            definition,
            evidence,
            vector=board.vector,
            none_feasible=none_feasible and definition.settings.objective is not None,
            doubts=[doubt.caveat for doubt in selection.doubts],
            mixed_versions=[used for used in selection.versions.values() if len(used) > 1],
            shown=shown,
        ),
    )
    if none_feasible:
        result.nearest_misses = _nearest_misses(definition, snapshot)
    else:
        result.thresholds = definition.canonical.thresholds(board.vector)
    if not definition.settings.objective:
        result.feasible = [roster.name(system) for system in board.standing().tolist()]
    elif selected != NOBODY:
        result.outcome = "selected"
        result.selected, result.params = roster.name(selected), roster.params(selected)
        result.outputs = snapshot.estimates(definition, selected)
    result.bounds = shown.bounds if shown else []
    result.explanation = explain(definition, snapshot, result)
    if shown:
        _add_what_is_open(result, selection, tally, snapshot, shown)
    return result


def _add_what_is_open(
    result: Result, selection: Selection, tally: Tally, snapshot: Snapshot, shown: Shown
) -> None:
    others = gap.still_open(selection, snapshot)
    result.still_open = list(map(selection.definition.roster.name, others[:_MOST_OPEN]))
    result.still_open_count, result.tighter = len(others), gap.tighter(selection, tally, shown)
    if others:
        result.explanation.append(still_open(result.still_open, len(others), bool(shown.bounds)))
    if result.tighter:
        result.explanation.append(tighter_text(result.tighter, shown))


def _nearest_misses(definition: Definition, snapshot: Snapshot) -> list[NearMiss]:
    roster = definition.roster
    misses = Misses(definition, snapshot)
    found = []
    for system in misses.nearest(np.ones(len(roster), bool))[:_NEAREST_MISSES].tolist():
        limit = misses.worst_limit(system)
        found.append(
            NearMiss(
                name=roster.name(system),
                params=roster.params(system),
                mean=misses.means[system, limit],
                missed=misses.limits[limit],
            )
        )
    return found
