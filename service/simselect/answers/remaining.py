"""A rough forecast of what a job still needs."""

import numpy as np

from simselect.answers.tally import Tally
from simselect.jobs.selection import Selection
from simselect.procedures.core.forecast import closest_plausible
from simselect.stats.arrays import Floats
from simselect_schemas.limits import MAX_COUNT
from simselect_schemas.progress import Remaining


def likely_counts(selection: Selection, tally: Tally, leader: int) -> tuple[Floats, Floats]:
    """Each system's final count if the present means are true, and if the close calls are ties."""
    moments, taken = tally.moments, selection.sampler.taken
    problem, means = selection.definition.problem, tally.means()
    variances = tally.variances()
    errors = np.sqrt(variances / np.maximum(moments.counts[:, None], 1))
    hardest = closest_plausible(problem, selection.board, leader, means, errors)
    likely, worst = (
        np.clip(np.nan_to_num(selection.procedure.forecast(guess, variances)), taken, MAX_COUNT)
        for guess in (means, hardest)
    )
    return likely, worst


def remaining_of(
    selection: Selection, likely: Floats, worst: Floats, running_seconds: float
) -> Remaining:
    taken, batch = selection.sampler.taken, selection.definition.problem.batch
    left, at_worst = (_rough((counts - taken).sum() * batch) for counts in (likely, worst))
    seconds = left * running_seconds / selection.log.size if selection.log.size else None
    return Remaining(observations=left, seconds=seconds, at_worst=max(left, at_worst))


def _rough(count: float) -> int:
    """Two significant digits."""
    return int(float(f"{min(max(count, 1), MAX_COUNT):.2g}"))
