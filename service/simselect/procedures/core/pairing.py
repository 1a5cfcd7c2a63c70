"""Which observations of two systems were made with the same seed."""

import numpy as np

from simselect.procedures.core.problem import Problem
from simselect.stats.arrays import Ints


def paired_places(problem: Problem, counts: Ints, one: int, other: int) -> tuple[Ints, Ints]:
    """Positions in each of the two samples, pair by pair. `counts` has every system's size.

    They are empty on separate seeds, and for a table whose seeds are unknown or not to be trusted.
    """
    if not problem.has_paired_seeds:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    if not problem.is_table:
        places = np.arange(min(counts[one], counts[other]))
        return places, places
    seeds, others = (problem.table_seeds[system][: counts[system]] for system in (one, other))
    _, ours, theirs = np.intersect1d(seeds, others, assume_unique=True, return_indices=True)
    in_order = ours.argsort()
    return ours[in_order], theirs[in_order]
