"""What to do about an output that has not varied.

A variance estimate of 0 closes a boundary at once, though the output may be a rare event that has
not happened yet. So such a test decides nothing. Its variance is estimated again whenever the
sample is a multiple of n0, and the first positive estimate stands. Only after the *patience* is
the output taken for a constant, and the answer is then labelled heuristic.
"""

import math

from simselect.procedures.core.problem import Problem

_FIRST_STAGES = 3


def patience(problem: Problem, column: int, error: float, gap: float) -> int:
    """The stage from which a column that has not varied counts as constant; a multiple of n0.

    For a 0/1 output, a wrong verdict needs a mean at least `gap` away from the value seen. We wait
    until so long a run would then be rarer than `error`.
    """
    if problem.deterministic[column] or problem.options.zero_variance == "trust":
        return problem.first_stage
    stages = _FIRST_STAGES
    if problem.binary[column] and 0 < gap < 1:
        run = math.log(error) / math.log1p(-gap)
        stages = max(stages, math.ceil(min(run, 1e15) / (problem.batch * problem.first_stage)))
    return stages * problem.first_stage
