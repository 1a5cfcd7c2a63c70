"""For a job without zones: what its bounds have shown, and what tighter ones would take."""

from dataclasses import replace

import numpy as np

from simselect.answers.differences import differences
from simselect.answers.misses import Misses
from simselect.answers.snapshot import Snapshot
from simselect.answers.tally import Tally
from simselect.jobs.selection import Selection
from simselect.procedures.core.forecast import likely_and_worst
from simselect.procedures.core.problem import NO_ZONE, OBJECTIVE
from simselect.procedures.ladder.bounded import Bounded
from simselect.procedures.ladder.forecast import ladder_forecast
from simselect.questions.budget.procedure import least_for_a_gap
from simselect.questions.budget.wording import Shown
from simselect.questions.selecting import proved_bounds
from simselect.stats.arrays import Floats
from simselect_schemas.progress import Tighter
from simselect_schemas.wording.rounding import rough, significant

_HALF_WIDTH = 4  # of a certifying bound, in standard errors, roughly


def shown_by(selection: Selection) -> Shown:
    procedure, selected = selection.procedure, selection.selected
    assert isinstance(procedure, Bounded)
    proved = proved_bounds(selection.definition, procedure.bounds, selected)
    return Shown(procedure.gap(selected), proved)


def still_open(selection: Selection, snapshot: Snapshot) -> list[int]:
    """The others that may be the best: first those that look feasible, by their objective.

    Only the best design's upper bound is covered by the guarantee. So a design that is better than
    the selected one, but not the best, may be missing.
    """
    definition = selection.definition
    goal = definition.settings.objective
    assert goal
    others = selection.board.standing()
    others = others[others != selection.selected]
    amounts = differences(definition, snapshot, goal.output, selection.selected, others).amounts
    behind = -amounts if goal.goal == "max" else amounts
    is_doubtful = ~(Misses(definition, snapshot).excess[others] <= 0).all(axis=1)
    return others[np.lexsort((behind, is_doubtful))].tolist()


def tighter(selection: Selection, tally: Tally, shown: Shown) -> Tighter | None:
    """The ladder's forecast for zones of half the gap, and half the bounds' widths."""
    procedure, selected, board = selection.procedure, selection.selected, selection.board
    assert isinstance(procedure, Bounded)
    if shown.gap == 0 and all(bound.meets_limit for bound in shown.bounds):
        return None
    problem, taken = selection.definition.problem, selection.sampler.taken
    means, variances = tally.means(), tally.variances()
    errors = np.sqrt(variances / np.maximum(taken, 1)[:, None])
    living = board.standing()
    widths = _HALF_WIDTH * errors[living[taken[living].argmax()]]  # of the closest call
    widths[1:] /= 2  # a tolerance reaches to both sides of its limit
    widths[OBJECTIVE] = shown.gap or widths[OBJECTIVE]
    if not (widths[~problem.deterministic] > 0).all():
        return None
    zones = [significant(width / 2, 1) for width in widths * ~problem.deterministic]
    problem = replace(
        problem, indifference=zones[OBJECTIVE] or NO_ZONE, tolerances=np.fmax(zones[1:], NO_ZONE)
    )
    shares = procedure.bounds.errors

    def forecast(means: Floats, variances: Floats) -> Floats:
        return ladder_forecast(problem, shares, board, means, variances, procedure.correlation)

    likely, worst = likely_and_worst(forecast, problem, board, selected, means, variances, taken)
    total = np.maximum(np.sqrt(likely * np.maximum(worst, likely)), taken).sum()
    if shown.gap is not None:  # four times as many halve every width
        total = min(total, 4 * taken.sum())
    limits = selection.definition.canonical.thresholds(0)
    return Tighter(
        indifference=zones[OBJECTIVE] or None,
        tolerances={limit.output: z for limit, z in zip(limits, zones[1:], strict=True) if z},
        observations=rough(
            max(total * problem.batch * problem.runs_each, 2 * least_for_a_gap(problem))
        ),
    )
