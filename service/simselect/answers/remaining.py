"""A rough forecast of what a job still needs."""

from typing import NamedTuple

import numpy as np

from simselect.answers.tally import Tally
from simselect.jobs.selection import Selection
from simselect.procedures.core.forecast import likely_and_worst
from simselect.stats.arrays import Floats
from simselect_schemas import Budget
from simselect_schemas.limits import MAX_COUNT
from simselect_schemas.progress import Remaining
from simselect_schemas.wording.rounding import rough
from simselect_schemas.wording.warnings import small_budget


class Progress(NamedTuple):
    """A job that is under way."""

    selection: Selection
    tally: Tally
    leader: int
    budget: Budget
    running_seconds: float


class Forecast(NamedTuple):
    remaining: Remaining | None = None
    horizon: Floats | None = None  # each run's likely final count, in raw observations
    warnings: tuple[str, ...] = ()


def _likely_counts(selection: Selection, tally: Tally, leader: int) -> tuple[Floats, Floats]:
    """Each system's likely and worst final count, which is at least what it has taken."""
    likely, worst = likely_and_worst(
        selection.procedure.forecast,
        selection.definition.problem,
        selection.board,
        leader,
        tally.means(),
        tally.variances(),
        tally.moments.counts,
    )
    taken = selection.sampler.taken
    return np.clip(likely, taken, MAX_COUNT), np.clip(worst, taken, MAX_COUNT)


def forecast_to_the_end(progress: Progress) -> Forecast:
    """For a job that runs until its procedure has decided."""
    selection = progress.selection
    if not selection.board.has_first_stage:
        return Forecast()
    problem, sampler = selection.definition.problem, selection.sampler
    likely, worst = _likely_counts(selection, progress.tally, progress.leader)
    each = problem.batch * problem.runs_each
    left = rough((likely - sampler.taken).sum() * each)
    at_worst = max(left, rough((worst - sampler.taken).sum() * each))
    seconds = _seconds_for(left, selection, progress.running_seconds)
    remaining = Remaining(observations=left, seconds=seconds, at_worst=at_worst)
    horizon = np.tile(likely * problem.batch + (problem.warmup or 0), problem.runs_each)
    room = progress.budget.observations - selection.used
    # The worst case is seldom met, so it counts only when it is far beyond the budget.
    if left <= room and at_worst <= 10 * room:
        return Forecast(remaining, horizon)
    return Forecast(remaining, horizon, (small_budget(remaining, room),))


def forecast_to_the_budget(progress: Progress) -> Forecast:
    """For a job that spends it. Whichever of its two parts ends first counts."""
    selection, _, _, budget, running_seconds = progress
    left = max(budget.observations - selection.used, 0)
    seconds = _seconds_for(left, selection, running_seconds)
    if seconds and budget.seconds and budget.seconds - running_seconds < seconds:
        share = max(budget.seconds - running_seconds, 0) / seconds
        left, seconds = rough(share * left), share * seconds
    return Forecast(Remaining(observations=left, seconds=seconds, at_worst=left))


def _seconds_for(count: int, selection: Selection, running_seconds: float) -> float | None:
    simulated = selection.log.size - selection.reused
    return count * running_seconds / simulated if simulated else None
