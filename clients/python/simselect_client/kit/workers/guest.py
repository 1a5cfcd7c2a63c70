"""What runs inside a Dask worker: a relay to one child process for each of its slots.

The model does not run in Dask's own process. Dask's threads draw from the global `random`, which
would change the outputs of a model that seeds it, and a crash would take other people's work along.
Dask runs these coroutines on the worker's event loop.
"""

import asyncio
import pickle
from collections.abc import Iterable

from simselect_client.kit.workers.local import LocalWorker
from simselect_client.kit.workers.recipe import Slice

# A server that was killed cannot dismiss its children, so they also end when left idle.
_IDLE_SECONDS = 1_800

_children: dict[str, LocalWorker] = {}
_expiries: dict[str, asyncio.TimerHandle] = {}


async def simulate(slot: str, recipe: bytes | None, order: bytes) -> Slice | None:
    """None asks for the recipe. The arguments are pickled so that Dask does not search them."""
    if expiry := _expiries.pop(slot, None):
        expiry.cancel()
    if slot not in _children:
        if recipe is None:
            return None
        _children[slot] = LocalWorker(pickle.loads(recipe))
    try:
        return await _children[slot].work(*pickle.loads(order))
    finally:
        _expiries[slot] = asyncio.get_running_loop().call_later(_IDLE_SECONDS, dismiss, [slot])


def dismiss(slots: Iterable[str]) -> None:
    for slot in slots:
        if expiry := _expiries.pop(slot, None):
            expiry.cancel()
        if child := _children.pop(slot, None):
            child.close()
