"""A model whose designs share most of their noise. Saved jobs hold its outputs: never change them.

Under common seeds its pairs decide on 20 to 60 replications, long before a design's own bounds.
"""

from tests.release.stored.model import _draws


def twins(params, seed):
    size = params["size"]
    shared, own = _draws(f"{seed}"), _draws(f"{seed} {size}")
    return {
        "gain": size / 16 + 2 * shared[0] + 0.25 * own[0],
        "load": size / 4 + 0.6 * shared[1] + 0.8 * own[1],
    }
