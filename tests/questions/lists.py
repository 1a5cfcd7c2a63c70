"""What a trade-off curve or a short list claims, checked against the true means."""

import numpy as np

from simselect.study import Configuration

_ROUNDING = 1e-9


def flaws(selection, true_means):
    """The claims of a finished job that are false. `true_means` is (design, measure)."""
    definition, procedure = selection.definition, selection.procedure
    problem, listed = definition.problem, procedure.draft.listed
    truth = definition.canonical.columns(np.asarray(true_means, float))
    values, limits = truth[:, problem.objectives], slice(1, 1 + problem.limits)
    excess = truth[:, limits] - problem.thresholds[0, : problem.limits]
    tolerances = problem.tolerances[: problem.limits] * ~problem.deterministic[limits]
    is_rival = (excess <= _ROUNDING - tolerances).all(axis=1)
    is_rival[listed] = is_rival[procedure.still_open] = False
    leads = values[is_rival, None] - values[listed]
    slack = _ROUNDING * (1 + np.abs(values[listed]))
    standings, found = procedure.standings, {}
    found["an interval misses"] = (
        (standings.lower[listed] > values[listed] + slack)
        | (standings.upper[listed] < values[listed] - slack)
    ).any()
    if definition.settings.spends_budget:
        ceilings = procedure.bounds.ceilings[listed]
        found["a limit's bound misses"] = (truth[listed, limits] > ceilings + _ROUNDING).any()
        is_within = leads <= (np.inf if procedure.gaps is None else procedure.gaps + _ROUNDING)
    else:
        found["a listed design is unacceptable"] = (
            (excess[listed] > 0) & (excess[listed] >= tolerances - _ROUNDING)
        ).any()
        is_within = leads < problem.indifferences
    if top := definition.settings.top:
        found["a better design is left out"] = not is_within.all()
        found["the list is short"] = len(listed) < top and is_rival.any()
    else:
        found["a design is not covered"] = not is_within.all(axis=2).any(axis=1).all()
    if not definition.settings.top and not definition.settings.spends_budget:
        errors = np.abs(standings.means[listed] - values[listed])
        found["an estimate is off"] = (errors > problem.indifferences + slack).any()
    return [claim for claim, is_false in found.items() if is_false]


def highest(output, zone=None):
    """With no zone, it is known."""
    known = {"indifference": zone} if zone else {"deterministic": True}
    return {"output": output, "goal": "max", **known}


_ZONE, _HAIR = 0.4, 1.001
_LIMIT = [{"output": "z", "at_most": 0, "tolerance": _ZONE / 2}]
_RANKS = np.arange(120)
_EDGES = np.where(_RANKS % 2, -_ZONE / 2, _ZONE / 2)
_SEPARATE = {"common_random_numbers": False}
# In each, many designs lie right on the edge of a claim. So the error must be shared among them.
HARD_CASES = {
    "Half lead the rest by δ": Configuration(
        {"objective": highest("x", _ZONE), "top": 60, **_SEPARATE},
        _HAIR * _ZONE * (_RANKS < 60),
    ),
    "The same, where only pairs can tell": Configuration(
        {"objective": highest("x", _ZONE / 10), "top": 15},
        _HAIR * _ZONE / 10 * (_RANKS[:30] < 15),
        correlation=0.99,
    ),
    "Each step of the curve gains δ": Configuration(
        {"objectives": [highest("x", _ZONE), highest("y")]},
        np.column_stack([_HAIR * _ZONE * _RANKS, -_RANKS]),
        variances=[1, 0],
        correlation=0.3,
    ),
    "Two noisy objectives, δ apart": Configuration(
        {"objectives": [highest("x", _ZONE), highest("y", _ZONE)], **_SEPARATE},
        _HAIR * _ZONE * np.column_stack([_RANKS, -_RANKS])[:80],
    ),
    "Every second design is just unacceptable": Configuration(
        {"objective": highest("x"), "top": 60, "constraints": _LIMIT, **_SEPARATE},
        np.column_stack([-_RANKS, _EDGES]),
        variances=[0, 1],
    ),
    "Each design is covered by an unacceptable one": Configuration(
        {"objectives": [highest("x"), highest("y")], "constraints": _LIMIT, **_SEPARATE},
        np.column_stack([2 * (_RANKS // 2) + (_EDGES > 0), -(_RANKS // 2), _EDGES]),
        variances=[0, 0, 1],
    ),
}
