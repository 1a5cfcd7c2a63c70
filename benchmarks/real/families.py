"""Problems whose outputs are far from normal, with the best system as hard to find as can be.

Each problem has 25 systems, and an output whose mean is about 1. In the objective, 24 systems trail
the best by a hair more than δ. In a constraint, the objective is a known cost. The best system
meets the limit by exactly the tolerance, and the six cheaper ones break it by as much. δ and ε are
a third of the output's standard deviation, or half its mean if that is less. Small samples then
decide, which is when skew does the most harm.

With common seeds, each system takes the seed's shared draw in 7 replications of 10, and otherwise
one of its own. So the differences between systems are skewed and tied too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, pdtr

from simselect.study import Configuration
from simselect.study.configuration import stream

SYSTEMS, _BEST = 25, 6
_SHARED = 0.7


def _mostly_zero(chance):
    return lambda mean, u, v: mean * (u < chance) * -np.log(v) / chance


def _shocks(chance):
    """Half the mean is steady, and half comes in shocks."""
    return lambda mean, u, v: (
        mean - 0.5 + 0.3 * ndtri(v) - 0.5 * np.log(np.minimum(u / chance, 1)) / chance
    )


def _two_modes(mean, u, v):
    return mean + 4 * ((u < 0.15) - 0.15) + 0.3 * ndtri(v)


# By name: values of a given mean from two uniform draws, and their standard deviation at mean 1.
FAMILIES = {
    "Lognormal, σ=1.5": (lambda mean, u, v: mean * np.exp(1.5 * ndtri(u) - 1.125), 2.91),
    "Pareto, tail index 2.2": (lambda mean, u, v: mean * u ** (-1 / 2.2) * 1.2 / 2.2, 1.51),
    "A shock in 5% of runs": (_shocks(0.05), 3.14),
    "Zero in 95% of runs": (_mostly_zero(0.05), 6.24),
    "Two modes, 85 to 15": (_two_modes, 1.46),
    "Poisson counts": (lambda mean, u, v: np.searchsorted(pdtr(np.arange(30), mean), u), 1.0),
}
RARER_SHOCKS = (_shocks(0.005), 10.0)


@dataclass(frozen=True, eq=False)
class Skewed(Configuration):
    """The last output is `sign` times a draw of `family`. Any before it is a known cost."""

    family: str = ""
    sign: int = 1

    def streams(self, address):
        sample = FAMILIES.get(self.family, RARER_SHOCKS)[0]
        generators, taken, shared = {}, [0] * SYSTEMS, np.empty((0, 2))
        common = stream(address, SYSTEMS)

        def one(system, count):
            nonlocal shared
            if system not in generators:
                generators[system] = stream(address, system)
            start, draws = taken[system], 1 - generators[system].random((count, 3))
            taken[system] += count
            if self.settings["common_random_numbers"]:
                if (short := taken[system] - len(shared)) > 0:
                    shared = np.vstack([shared, 1 - common.random((short, 2))])
                draws = np.where(
                    draws[:, 2:] < _SHARED, shared[start : start + count], draws[:, :2]
                )
            rows = np.tile(self.true_means[system], (count, 1))
            rows[:, -1] = self.sign * sample(self.sign * rows[0, -1], *draws.T[:2])
            return rows

        return lambda systems, counts: np.concatenate(list(map(one, systems, counts)))


def skewed(family, role, sign, common):
    """`sign` is 1 for a long tail upwards, and −1 for one downwards."""
    zone = min(FAMILIES.get(family, RARER_SHOCKS)[1] / 3, 0.5)
    ranks = np.arange(SYSTEMS)
    if role == "objective":
        settings = {"objective": {"output": "x", "goal": "max", "indifference": zone}}
        means = (sign + 1.001 * zone * (ranks == _BEST))[:, None]
    else:
        settings = {
            "objective": {
                "output": "cost",
                "goal": "min",
                "deterministic": True,
                "indifference": 0.5,
            },
            "constraints": [{"output": "y", "at_most": sign, "tolerance": zone}],
        }
        means = np.column_stack([ranks, sign + np.where(ranks < _BEST, zone, -zone)])
    if role == "limit alone":
        del settings["objective"]
        means = means[:, 1:]
    return Skewed({**settings, "common_random_numbers": common}, means, family=family, sign=sign)
