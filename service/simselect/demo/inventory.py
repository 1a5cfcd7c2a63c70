"""A periodic-review (s, S) inventory, after Zhou, Andradóttir and Kim (2024), section 7.

Stock starts at S. In each period, if it is below s, an order brings it up to S at once. Poisson
demand then arrives, and what cannot be served is backlogged.
"""

from collections.abc import Mapping

import numpy as np

PERIODS = 100
MEAN_DEMAND = 25
ORDER_COST = 32
UNIT_COST = 3
HOLDING_COST = 1
SHORTAGE_COST = 5


def inventory(params: Mapping[str, int], seed: int) -> dict[str, float]:
    """One replication: the mean fill rate, share of periods that end short, and cost a period."""
    reorder_point, order_up_to = params["reorder_point"], params["order_up_to"]
    stock, cost, shortages, served = order_up_to, 0, 0, 0.0
    for demand in np.random.default_rng(seed).poisson(MEAN_DEMAND, PERIODS).tolist():
        if stock < reorder_point:
            cost += ORDER_COST + UNIT_COST * (order_up_to - stock)
            stock = order_up_to
        served += min(max(stock, 0), demand) / demand if demand else 1
        stock -= demand
        shortages += stock < 0
        cost += HOLDING_COST * max(stock, 0) + SHORTAGE_COST * max(-stock, 0)
    return {"fill_rate": served / PERIODS, "failure": shortages / PERIODS, "cost": cost / PERIODS}
