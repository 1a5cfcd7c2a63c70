"""How the ladder shares out its error α among its bounds.

Dismissing a system by mistake does harm only if it is the best, so those errors need no factor k.
Certifying one by mistake does harm for any of the k. Each system has a share γ for that: if it is
unacceptable, for the upper bound of one constraint that it breaks, and otherwise for its L and for
its pair with the best system.

| The job has          | U    | Infeasibility, in all | γ       | With pairs, L's share of γ |
|----------------------|------|-----------------------|---------|----------------------------|
| a known objective    |      | 0.6·α                 | 0.4·α/k |                            |
| noisy constraints    | α/2  | α/4                   | α/(4k)  | 0.5                        |
| none, and no pairs   | 3α/4 |                       | α/(4k)  |                            |
| none, and pairs      | α/2  |                       | α/(2k)  | 0.2                        |
"""

from typing import NamedTuple

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.stats.bounds import Use


class Bound(NamedTuple):
    error: float  # β
    use: Use
    peak_factor: float  # c: the peak lies near c·v_0/z², for a zone z


class Errors(NamedTuple):
    upper: Bound  # U
    lower: Bound  # L
    pair: Bound  # P
    fails: Bound  # a constraint's lower bound
    passes: Bound  # a constraint's upper bound


def uses_pairs(problem: Problem) -> bool:
    """The difference of two 0/1 outputs is neither normal nor binomial."""
    is_normal = not (problem.deterministic[OBJECTIVE] or problem.binary[OBJECTIVE])
    return problem.pairing.is_paired and is_normal and problem.systems > 1


def share_out(problem: Problem) -> Errors:
    alpha, systems, has_pairs = problem.alpha, problem.systems, uses_pairs(problem)
    constraints = int((~problem.deterministic[1:]).sum())
    if problem.deterministic[OBJECTIVE]:
        dismissing, failing, certifying = 0.0, 0.6, 0.4
    elif constraints:
        dismissing, failing, certifying = 0.5, 0.25, 0.25
    else:
        dismissing, failing, certifying = (0.5, 0.0, 0.5) if has_pairs else (0.75, 0.0, 0.25)
    gamma = certifying * alpha / systems
    paired = 0.0 if not has_pairs else 0.5 if constraints else 0.8
    return Errors(
        upper=Bound(dismissing * alpha, "dismisses", 4),
        lower=Bound((1 - paired) * gamma, "certifies", 6 * systems**0.5),
        pair=Bound(paired * gamma, "pairs", 6),
        fails=Bound(failing * alpha / max(constraints, 1), "dismisses", 4),
        passes=Bound(gamma, "certifies", 6),
    )
