"""Threshold vectors in order of preference (Zhou, Andradóttir and Kim 2024, section 5)."""

import itertools
import math

import numpy as np

from simselect_schemas import InvalidInput, JobSettings
from simselect_schemas.limits import MAX_THRESHOLD_VECTORS


def threshold_vectors(job: JobSettings) -> list[list[float]]:
    """One threshold for each constraint in each vector, in the user's units."""
    lists = [constraint.thresholds for constraint in job.constraints]
    if isinstance(job.preference, list):
        _check_explicit_order(job.preference, lists)
        return job.preference
    lengths = [len(thresholds) for thresholds in lists]
    if job.preference == "equal":
        steps = range(max(lengths, default=1))
        order = [tuple(min(step, length - 1) for length in lengths) for step in steps]
    elif math.prod(lengths) > MAX_THRESHOLD_VECTORS:
        raise InvalidInput.at(
            "constraints",
            f"the lists of thresholds make more than {MAX_THRESHOLD_VECTORS:,} combinations. "
            "Shorten them, or set `preference` to `equal` or to a list of vectors",
        )
    else:
        order = list(itertools.product(*map(range, lengths)))
        if job.preference == "total_violation":
            order.sort(key=sum)
    return [list(map(list.__getitem__, lists, steps)) for steps in order]


def _check_explicit_order(vectors: list[list[float]], lists: list[list[float]]) -> None:
    steps = np.zeros((len(vectors), len(lists)), int)
    for row, vector in enumerate(vectors):
        if len(vector) != len(lists):
            raise InvalidInput.at(
                f"preference[{row}]",
                f"needs one threshold for each of the {len(lists)} constraints",
            )
        for column, (value, thresholds) in enumerate(zip(vector, lists, strict=True)):
            if value not in thresholds:
                raise InvalidInput.at(
                    f"preference[{row}][{column}]",
                    f"{value:g} is not among the thresholds of constraints[{column}]",
                )
            steps[row, column] = thresholds.index(value)
        looser = (steps[:row] >= steps[row]).all(axis=1)
        if looser.any():
            raise InvalidInput.at(
                f"preference[{row}]",
                f"is nowhere looser than preference[{looser.argmax()}], so it could never be the "
                "one that is met. Put tighter vectors first",
            )
