"""The inventory problem of Zhou et al. (2024), section 7, with its lists of thresholds.

This is the demo's model on many replications at once, and its exact means from the Markov chain of
the stock. Both apply the same rule for one period.
"""

import itertools
from functools import cache
from typing import Any

import numpy as np
from scipy.special import gammaln

from simselect.demo import inventory as model
from simselect.stats.arrays import Floats, Ints
from simselect.study.configuration import Configuration, Draw, stream

POLICIES = np.array(list(itertools.product(range(20, 41, 2), range(40, 101, 10))))  # rows of s, S
_MOST_DEMAND = 100  # a larger one has a probability below 1e-28


class _Inventory(Configuration):
    block = 32

    def streams(self, address: tuple[int, ...]) -> Draw:
        generators = [stream(address, system) for system in range(len(POLICIES))]

        def draw(systems: list[int], counts: list[int]) -> Floats:
            demands = [
                generators[system].poisson(model.MEAN_DEMAND, (count, model.PERIODS))
                for system, count in zip(systems, counts, strict=True)
            ]
            return simulate(POLICIES[systems].repeat(counts, axis=0), np.concatenate(demands))

        return draw


def inventory_configuration() -> Configuration:
    """The 77 (s, S) policies of Zhou et al.: the highest fill rate, with failures ranked before
    cost.

    Returns:
        The `Configuration`, with their 24 threshold vectors.

    Example:
        print(study.inventory_configuration().settings["constraints"])
    """
    settings = {
        "objective": {"output": "fill_rate", "goal": "max", "indifference": 0.001},
        "constraints": [
            {"output": "failure", "at_most": [0.01, 0.05, 0.1], "tolerance": 0.001},
            {"output": "cost", "at_most": list(range(100, 136, 5)), "tolerance": 0.5},
        ],
    }
    return _Inventory(settings, _exact_means())


def _order(stock: Ints, reorder_point: Any, order_up_to: Any) -> tuple[Ints, Ints]:
    """The stock after ordering, and the order's cost."""
    amount = (order_up_to - stock) * (stock < reorder_point)
    return stock + amount, model.ORDER_COST * (amount > 0) + model.UNIT_COST * amount


def _serve(stock: Ints, demand: Ints) -> tuple[Floats, Any, Ints]:
    """A period's fill rate, failure, and cost of what is left or short. `stock` is positive."""
    short = np.maximum(demand - stock, 0)
    cost = model.HOLDING_COST * (stock - demand + short) + model.SHORTAGE_COST * short
    return 1 - short / np.maximum(demand, 1), short > 0, cost


def simulate(policies: Ints, demands: Ints) -> Floats:
    """Each replication's fill rate, failure and cost, given its policy and its demands."""
    reorder_point, order_up_to = np.ascontiguousarray(policies.T)
    stock, totals = order_up_to, np.zeros((3, len(policies)))
    for demand in np.ascontiguousarray(demands.T):
        stock, ordering = _order(stock, reorder_point, order_up_to)
        for total, value in zip(totals, _serve(stock, demand), strict=True):
            total += value
        totals[2] += ordering
        stock = stock - demand
    return totals.T / model.PERIODS


@cache
def _exact_means() -> Floats:
    demands = np.arange(_MOST_DEMAND + 1)
    chances = np.exp(demands * np.log(model.MEAN_DEMAND) - model.MEAN_DEMAND - gammaln(demands + 1))
    means = []
    for reorder_point, order_up_to in POLICIES.tolist():
        levels = np.arange(reorder_point - _MOST_DEMAND, order_up_to + 1)
        stocks, ordering = _order(levels, reorder_point, order_up_to)
        outcomes = np.array(_serve(stocks[:, None], demands)) @ chances
        outcomes[2] += ordering
        moves = np.zeros((len(levels),) * 2)
        moves[np.arange(len(levels))[:, None], stocks[:, None] - demands - levels[0]] = chances
        now, visits = (levels == order_up_to).astype(float), np.zeros(len(levels))
        for _ in range(model.PERIODS):
            visits, now = visits + now, now @ moves
        means.append(outcomes @ visits / model.PERIODS)
    return np.array(means)
