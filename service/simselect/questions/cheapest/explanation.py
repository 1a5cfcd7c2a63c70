"""What the cuts ruled out, in a few sentences."""

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.questions.cheapest import wording as words
from simselect.questions.cheapest.order import Order
from simselect.stats.arrays import Bools
from simselect_schemas.designs import value_label
from simselect_schemas.wording.vocabulary import condition_text

_MOST_CUTS, _CUTS_LOOKED_AT = 3, 20


def explain_cuts(definition: Definition, snapshot: Snapshot) -> list[str]:
    is_cut = snapshot.is_cut
    if not is_cut.any():
        return []
    causes = np.column_stack([snapshot.because_of[is_cut], snapshot.broken[is_cut]])
    causes, counts = np.unique(causes, axis=0, return_counts=True)
    likeliest = causes[np.argsort(-counts, kind="stable")[:_CUTS_LOOKED_AT]].tolist()
    simulated = int((snapshot.used > 0).sum())
    return [
        words.all_cuts(int(is_cut.sum()), simulated, len(is_cut)),
        *(_one_cut(definition, *cause) for cause in _largest(definition.problem.terms, likeliest)),
    ]


def _largest(orders: list[Order], causes: list[list[int]]) -> list[list[int]]:
    """Each cause is a design and a limit. A cut that lies within a larger one is left out."""
    cuts = [(orders[limit].below(design), [design, limit]) for design, limit in causes]
    kept: list[tuple[Bools, list[int]]] = []
    for is_below, cause in sorted(cuts, key=lambda cut: -int(cut[0].sum())):
        if all((is_below & ~larger).any() for larger, _ in kept):
            kept.append((is_below, cause))
    return [cause for _, cause in kept[:_MOST_CUTS]]


def _one_cut(definition: Definition, design: int, limit: int) -> str:
    order: Order = definition.problem.terms[limit]
    designs = definition.designs
    declared = definition.settings.constraints[definition.canonical.limits[limit].constraint]
    params = designs.params(design)
    is_short = order.levels[:, design] < order.levels.max(axis=1)
    settings = [
        f"{param} at {'most' if param in declared.improves_with else 'least'} {params[param]}"
        for param, short in zip(order.params, is_short, strict=True)
        if short
    ]
    for param, value in params.items():
        values, places = designs.param_values(param)
        if param not in order.params and any(values[at] != value for at in np.unique(places)):
            settings.append(f"{param}={value_label(value)}")
    condition = condition_text(definition.canonical.thresholds(0)[limit])
    return words.cut(settings, not is_short.all(), condition, int(order.below(design).sum()))
