"""A guess at one limit's mean in every design, from those that have started. It decides nothing.

Each step down in a param adds a fixed amount, whatever the other params are. That is about true of
a stay that adds up over stations, and of the chance that any of several things goes wrong.
"""

import numpy as np
from scipy.optimize import nnls

from simselect.questions.cheapest.order import Order
from simselect.stats.arrays import Floats, Ints

_MOST_STEPS = 300  # of all params together
_MISFIT = 0.2  # of a design's distance from the limit
_RIDGE = 0.03  # it makes the fit unique
_DIGITS = 3  # of a tolerance. Rounding keeps another machine's last digits from moving a choice


def has_a_surface(order: Order) -> bool:
    steps = int(order.levels.max(axis=1).sum()) if order.params else 0
    return 0 < steps <= _MOST_STEPS and not order.families.any()


def fitted(order: Order, designs: Ints, excess: Floats, errors: Floats) -> Floats:
    """`excess` over the limit and its standard `errors` are in tolerances, as is the result."""
    tops = order.levels.max(axis=1).tolist()
    steps = [
        levels[designs, None] <= np.arange(top)
        for levels, top in zip(order.levels, tops, strict=True)
    ]
    ones = np.ones((len(designs), 1))
    features = np.hstack([ones, -ones, *steps])
    weights = 1 / np.sqrt(errors**2 + (_MISFIT * excess) ** 2 + 1)
    ridge = _RIDGE * np.median(weights) * np.eye(features.shape[1])
    rows = np.vstack([features * weights[:, None], ridge])
    targets = np.append(excess * weights, np.zeros(len(ridge)))
    amounts = nnls(rows, targets, maxiter=100 * len(ridge))[0].round(_DIGITS)
    guesses = np.full(order.levels.shape[1], amounts[0] - amounts[1])
    for levels, own in zip(order.levels, np.split(amounts[2:], np.cumsum(tops)), strict=False):
        guesses += np.append(own[::-1].cumsum()[::-1], 0)[levels]
    return guesses
