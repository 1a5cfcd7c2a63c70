"""The thesis's difficult-means configuration (DM) as models of several speeds.

Of k systems, the first (k + 1)/2 meet all s constraints by exactly the tolerance, and the last of
those leads the rest by δ. The others are far better, but break one constraint by the tolerance.
Noise is standard normal, looked up by seed in a table so that the models cost almost nothing.
"""

import time
from functools import cache

import numpy as np

ZONE = 20**-0.5  # δ and ε
OUTPUTS = ["x", "y1", "y2", "y3", "y4", "y5"]
_ROWS = 2**17

_NOISE = np.random.default_rng(0).standard_normal((_ROWS, len(OUTPUTS) + 1))
_NOISE = (_NOISE - _NOISE.mean(axis=0)) / _NOISE.std(axis=0)


def job(systems, constraints, procedure, seed, **params):
    """`params` are passed on to the model."""
    fixed = {"k": systems, "s": constraints, **params}
    return {
        "simulator": "dm",
        "grid": {"i": list(range(systems)), **{key: [value] for key, value in fixed.items()}},
        "objective": {"output": "x", "goal": "max", "indifference": ZONE},
        "constraints": [
            {"output": output, "at_most": 0, "tolerance": ZONE}
            for output in OUTPUTS[1 : 1 + constraints]
        ],
        "procedure": procedure,
        "seed": seed,
    }


@cache
def _constraint_means(constraints, is_feasible):
    return np.array([0, -ZONE if is_feasible else ZONE, *[-ZONE] * (constraints - 1)])[:, None]


def _row(position, seeds):
    """As in the thesis, the systems are independent, also when they get the same seeds."""
    return (seeds ^ (position * 0x9E3779B1) % 2**31) * 0x7FEB352D >> 24 & (_ROWS - 1)


def free(params, seeds):
    """Batched, and nearly free."""
    position, best, constraints = params["i"], params["k"] // 2, params["s"]
    noise = _NOISE.take(_row(position, seeds), axis=0).T[: 1 + constraints]
    values = noise + _constraint_means(constraints, position <= best)
    values[0] += ZONE * (position if position > best else position == best)
    return dict(zip(OUTPUTS, values, strict=False))


def slow(params, seed):
    """Sleeps for a lognormal time, of mean `ms` and with `sigma` on the logarithmic scale."""
    sigma = params["sigma"]
    time.sleep(
        params["ms"] / 1000 * np.exp(sigma * _NOISE[_row(params["i"], seed), -1] - sigma**2 / 2)
    )
    return {output: values[0] for output, values in free(params, np.array([seed])).items()}


class CostlySetUp:
    """A set-up takes as long as 100 replications."""

    def __init__(self, params):
        time.sleep(100 * params["ms"] / 1000)
        self.params = params

    def __call__(self, seed):
        return slow(self.params, seed)
