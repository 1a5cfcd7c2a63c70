"""Rinott's constant h, for k systems and variance estimates with ν degrees of freedom.

With X and Y independent χ²_ν variables, h solves

    E_Y [ E_X Φ(h / √(ν(1/X + 1/Y))) ]^(k−1) = 1 − α

Both expectations are sums over one even grid in log χ². The density is smooth there and dies away
at both ends, so the trapezoid rule converges faster than any power of the step.
"""

from functools import lru_cache

import numpy as np
import scipy
from scipy.special import gammainccinv, gammaincinv, ndtr


@lru_cache(maxsize=256)
def rinott_constant(systems: int, alpha: float, dof: int) -> float:
    tail, shape = 1e-9 * alpha / systems, dof / 2
    ends = np.log(np.array([gammaincinv(shape, tail), gammainccinv(shape, tail)]) / shape)
    logs = np.linspace(ends[0], ends[1], 100 + int(4 * (ends[1] - ends[0])))  # of χ²/ν
    weights = np.exp(shape * (logs - np.expm1(logs)))
    weights /= weights.sum()
    scales = np.add.outer(np.exp(-logs), np.exp(-logs)) ** -0.5

    def excess_error(constant: float) -> float:
        one_loss = ndtr(-constant * scales) @ weights
        return float(-np.expm1((systems - 1) * np.log1p(-one_loss)) @ weights) - alpha

    if excess_error(0) <= 0:
        return 0.0
    upper = 4.0
    while excess_error(upper) > 0:
        upper *= 4
    return float(scipy.optimize.brentq(excess_error, 0, upper, rtol=1e-10))
