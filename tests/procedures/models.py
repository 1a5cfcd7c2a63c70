"""Models that the service tests serve, and also run in-process."""

import random


def replication(params, seed):
    noise, level = random.Random(seed), 0.4 * params["i"]
    return {
        "x": noise.gauss(level, 1),
        "y0": noise.gauss(level - 0.6, 1),
        "success": noise.random() < 0.2 + level / 2,
    }


def long_run(params, seed):
    noise, state = random.Random(seed), 0.0
    while True:
        state = 0.6 * state + noise.gauss(0, 1)
        yield {"x": state + 0.2 * params["i"], "y0": state + 0.4 * params["i"] - 1}
