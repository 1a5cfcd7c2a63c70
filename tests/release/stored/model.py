"""The models of the saved jobs. Never edit this file: the databases hold a hash of it.

Their outputs come from SHA-256 and the four operations alone, so they are the same everywhere.
"""

import hashlib
import itertools
import os
import struct


def _draws(key):
    """Two nearly normal values of variance 1, and two uniform ones."""
    words = struct.unpack("<16H", hashlib.sha256(key.encode()).digest())
    first, second = ((sum(words[i : i + 6]) / 65536 - 3) * 1.4142 for i in (0, 6))
    return first, second, words[12] / 65536, words[13] / 65536


def plant(params, seed):
    """A larger size gains more, bears more load, costs more and is late less often."""
    size = params["size"]
    if path := os.environ.get("PLANT_CALLS"):
        with open(path, "a", encoding="utf-8") as calls:
            calls.write(f"size={size} {seed}\n")
    shared, own = _draws(f"{seed}"), _draws(f"{seed} {size}")
    return {
        "gain": size / 4 + 0.6 * shared[0] + 0.8 * own[0],
        "load": size / 4 + 0.6 * shared[1] + 0.8 * own[1],
        "price": 10.0 * size,
        "late": float(own[2] < 1 / (2 + size)),
        "damage": size / 4 + 0.02 / (own[3] * own[3] + 0.001),
    }


def long_run(params, seed):
    """An autoregressive series that starts far from its mean."""
    level = -5.0
    for index in itertools.count():
        level = level / 2 + _draws(f"{seed} {params['size']} {index}")[0]
        yield {"gain": params["size"] / 4 + level}
