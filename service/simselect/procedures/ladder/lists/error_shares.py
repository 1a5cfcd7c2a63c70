"""How a list shares out its error α.

A list speaks of every system, so no bound goes without the factor k. Each kind of bound that the
job has gets a part of α, by the weights below, and divides it equally:

| Kind   | Bounds                                                      |
|--------|-------------------------------------------------------------|
| Means  | U and L, for each system and noisy objective                |
| Pairs  | P, for each ordered pair of systems and paired objective    |
| Limits | A lower and an upper one, for each system and noisy limit   |

So all lower bounds on the limits hold together, and one system's failure may speak for others.
"""

from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder.error_shares import Bound, Errors
from simselect.stats.arrays import Bools

_MEANS, _PAIRS, _LIMITS = 1.0, 1.0, 1.0


def paired_objectives(problem: Problem) -> Bools:
    """The difference of two 0/1 outputs is neither normal nor binomial."""
    is_normal = ~(problem.deterministic | problem.binary)[problem.objectives]
    return is_normal & (problem.pairing.is_paired and problem.systems > 1)


def share_out(problem: Problem) -> Errors:
    systems, is_noisy = problem.systems, ~problem.deterministic
    kinds = [
        (_MEANS, 2 * systems * int(is_noisy[problem.objectives].sum())),
        (_PAIRS, systems * (systems - 1) * int(paired_objectives(problem).sum())),
        (_LIMITS, 2 * systems * int(is_noisy[1 : 1 + problem.limits].sum())),
    ]
    total = max(sum(weight for weight, count in kinds if count), 1)
    mean, pair, limit = (
        problem.alpha * weight / total / (count or 2 * systems) for weight, count in kinds
    )
    # The rungs' shares are fixed, so no bound has a peak.
    return Errors(
        upper=Bound(mean, "dismisses", 1),
        lower=Bound(mean, "certifies", 1),
        pair=Bound(pair, "pairs", 1),
        fails=Bound(limit, "dismisses", 1),
        passes=Bound(limit, "certifies", 1),
    )
