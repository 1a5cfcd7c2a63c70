"""Where designs are drawn on one output's axis.

Under common seeds, means of unequal samples side by side would show the luck of the smaller one as
a gain or a loss. So the star stands at its own mean, and each other design at that plus their
difference on the seeds that both have.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simselect.answers.differences import Differences, differences
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.jobs.measures import excess
from simselect.procedures.core.board import NOBODY
from simselect.stats.arrays import Floats
from simselect_schemas.progress import Threshold


class Placed(NamedTuple):
    values: Floats
    errors: Floats
    differences: Differences | None = None  # from the star
    is_moved: bool = False  # some design is not at its own mean
    is_held_back: bool = False  # some design would have crossed a limit
    has_paired_errors: bool = False


def placed(
    definition: Definition, snapshot: Snapshot, output: str, star: int, limits: Sequence[Threshold]
) -> Placed:
    """A limit is on a design's own mean. So no design crosses one, and its bar stays its own."""
    column = definition.measures.index(output)
    own = snapshot.means[:, column]
    errors = snapshot.errors(definition, output, slice(None))
    if star == NOBODY:
        return Placed(own, errors)
    found = differences(definition, snapshot, output, star)
    values = own[star] + found.amounts
    # The shift must not suggest a negative count, or a chance above 1.
    if not (own < 0).any() and own[star] > 0:
        values = np.maximum(values, 0)
    if definition.measures[output].is_binary and own[star] < 1:
        values = np.minimum(values, 1)
    crosses = np.zeros(len(own), bool)
    for limit in limits:
        crosses |= (excess(values, limit) > 0) != (excess(own, limit) > 0)
    is_due = found.is_paired & found.is_uneven
    has_paired_error = found.is_paired & (np.arange(len(own)) != star) & (not limits)
    return Placed(
        values=np.where(is_due & ~crosses, values, own),
        errors=np.where(has_paired_error, found.errors, errors),
        differences=found,
        is_moved=bool((is_due & ~crosses).any()),
        is_held_back=bool((is_due & crosses).any()),
        has_paired_errors=bool(has_paired_error.any()),
    )
