"""The seeds of the jobs that simselect 0.1 began. `jobs.seeds` explains the terms.

A design's stream is its position in the job. A replication's place is index · phases + phase.
"""

import numpy as np
from numpy.typing import NDArray

from simselect.stats.arrays import Ints
from simselect_schemas.limits import MAX_REPLICATION_SEED


def streams(designs: int) -> NDArray[np.uint64]:
    return np.arange(designs, dtype=np.uint64)


def places(phases: int) -> tuple[Ints, int, int]:
    """Each phase's start, the step from one index to the next, and the places in a phase."""
    return np.arange(phases), phases, MAX_REPLICATION_SEED // phases
