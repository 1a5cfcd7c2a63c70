"""The triangular continuation region of the fully sequential procedures.

A running sum of differences is watched until it leaves (−R, +R), where

    R(r) = max(0, h²S²/(2cz) − zr/(2c))

at stage r, for a zone z (δ or ε), a variance estimate S² and a shape c. If the true mean is at
least z from zero, the sum leaves on the wrong side with probability at most β, where h² = 2cηd,
d is the estimate's degrees of freedom and η solves

    Σ_{l=1..c} (−1)^(l+1) (1 − ½·[l = c]) (1 + 2η(2c − l)l/c)^(−d/2) = β

(Kim and Nelson 2001; Andradóttir and Kim 2010, section 3). We call h²S²/(2cz) the *reach* and
z/(2c) the *slope*. As |sum| is never negative, the sum is out once |sum| ≥ reach − slope·r.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # it loads `optimize`, which is slow, only when that is used


@lru_cache(maxsize=4096)
def h_squared(error: float, dof: int, shape: int = 1) -> float:
    """h² for one decision that may be wrong with probability `error`."""
    eta = math.expm1(-2 * math.log(2 * error) / dof) / 2
    if shape > 1 and eta > 0:

        def excess_error(eta: float) -> float:
            terms = [
                (-1) ** (step + 1) * (1 + 2 * eta * (2 * shape - step) * step / shape) ** (-dof / 2)
                for step in range(1, shape + 1)
            ]
            return sum(terms) - terms[-1] / 2 - error

        upper = eta
        while excess_error(upper) > 0:
            upper *= 2
        eta = scipy.optimize.brentq(excess_error, 0, upper, xtol=1e-300, rtol=1e-13)
    return 2 * shape * max(eta, 0.0) * dof


@dataclass(frozen=True)
class Boundary:
    """The region for one error β and shape c. Its methods take numbers or arrays."""

    error: float
    shape: int = 1

    def h_squared(self, dof: Any) -> Any:
        if not isinstance(dof, np.ndarray):
            return h_squared(self.error, int(dof), self.shape)
        each = [h_squared(self.error, d, self.shape) for d in np.ravel(dof).tolist()]
        return np.reshape(each, np.shape(dof))

    def reach(self, variance: Any, zone: Any, dof: Any) -> Any:
        # The tiny term keeps an unknown (infinite) variance infinite when h² is 0.
        return (self.h_squared(dof) + 1e-300) / (2 * self.shape) * (variance / zone)

    def slope(self, zone: Any) -> Any:
        return zone / (2 * self.shape)

    def closing_stage(self, variance: Any, zone: Any, dof: Any) -> Any:
        """N: where the region has narrowed to nothing, as a float."""
        return np.ceil(self.reach(variance, zone, dof) / self.slope(zone))
