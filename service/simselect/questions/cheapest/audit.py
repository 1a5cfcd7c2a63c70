"""Looks for signs that the declaration is false. It is a heuristic, and finds no narrow dip.

A *reversal* is a design that does worse on a limit than one below it. Where the bounds show one,
the declaration is false, or else a bound has failed.
"""

from typing import NamedTuple

import numpy as np

from simselect.questions.cheapest.bounds import CuttingBounds
from simselect.questions.cheapest.order import Order
from simselect.stats.arrays import Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE

_SUSPICIOUS = 2  # standard errors
_MOST_COMPARED = 600  # designs, the most sampled first


class Reversal(NamedTuple):
    limit: int
    above: int
    below: int


def probes(orders: list[Order], design: int) -> Ints:
    """In each param, the highest design above this one, and that half-way there."""
    found = []
    for order in dict.fromkeys(orders):
        for line in order.lines_through(design):
            higher = line[int((line == design).argmax()) :]
            found += [higher[len(higher) // 2], higher[-1]]
    return np.unique(np.array(found, np.int64))


def steps_down(orders: list[Order], design: int) -> Ints:
    found = []
    for order in dict.fromkeys(orders):
        for line in order.lines_through(design):
            if place := int((line == design).argmax()):
                found.append(line[place - 1])
    return np.unique(np.array(found, np.int64))


def shown_reversal(bounds: CuttingBounds, orders: list[Order]) -> Reversal | None:
    compared = _compared(bounds)
    for limit, order in enumerate(orders):
        is_worse = bounds.floors[compared, limit] > bounds.ceilings[compared, limit, None]
        if len(pairs := np.argwhere(is_worse & order.pairs_among(compared))):
            levels = order.levels[:, compared]
            changes = (levels[:, pairs[:, 0]] != levels[:, pairs[:, 1]]).sum(axis=0)
            below, above = compared[pairs[changes.argmin()]].tolist()
            return Reversal(limit, above, below)
    return None


def suspect(bounds: CuttingBounds, orders: list[Order]) -> int | None:
    """The design whose replications would best settle the most suspicious pair, if there is one."""
    compared = _compared(bounds)
    sizes = bounds.sizes(compared)
    variances = bounds.moments.variances(compared)
    found, highest = None, float(_SUSPICIOUS)
    for limit, order in enumerate(orders):
        means = bounds.means[compared, 1 + limit]
        noise = np.maximum(variances[:, 1 + limit], bounds.peer_variances[1 + limit]) / sizes
        scores = _scores(means, noise) * order.pairs_among(compared)
        below, above = divmod(int(scores.argmax()), len(compared))
        if scores[below, above] > highest:
            highest = scores[below, above]
            lacks_a_bound = sizes[below] < TRUSTED_SIZE
            found = below if lacks_a_bound or noise[below] > noise[above] else above
    return None if found is None else int(compared[found])


def _scores(means: Floats, noise: Floats) -> Floats:
    """(i, j): by how many standard errors the j-th is worse."""
    errors = np.sqrt(noise[:, None] + noise)
    return np.asarray((means - means[:, None]) / np.where(errors > 0, errors, np.inf))


def _compared(bounds: CuttingBounds) -> Ints:
    latest_first = bounds.started[::-1]
    return latest_first[np.argsort(-bounds.rung[latest_first], kind="stable")[:_MOST_COMPARED]]
