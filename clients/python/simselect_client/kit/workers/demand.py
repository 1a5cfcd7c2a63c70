"""Showing a Dask scheduler how many threads the jobs could use, so that an adaptive cluster grows.

Dask sizes a cluster by the tasks that wait. We send only one for each slot, so none ever waits.
Stand-ins wait in their place: they need a resource that no worker has, so they never run, and are
in nobody's way. By default Dask takes each for half a second, and wants a thread for every five
seconds of work, but no more threads than tasks.
"""

import math
import time
import uuid
from typing import Any

_STAND_IN_SECONDS, _SECONDS_A_THREAD = 0.5, 5.0
_MOST_STAND_INS = 10_000
# The service asks again every two seconds, and its demand dips between a procedure's steps.
_REMEMBER_SECONDS = 6.0


class WantedSlots:
    def __init__(self) -> None:
        self._heard_at: dict[int, float] = {}  # by the number of slots that was wanted
        self._stand_ins: list[Any] = []

    def hear(self, slots: int) -> None:
        self._heard_at[slots] = time.monotonic()

    def show(self, client: Any, slots: int, calls: list[float]) -> None:
        """`calls` has the likely seconds of each one under way, which Dask counts by itself."""
        since = time.monotonic() - _REMEMBER_SECONDS
        self._heard_at = {wanted: at for wanted, at in self._heard_at.items() if at > since}
        # With no worker to go by, Dask would start a whole one for each thread.
        wanted = min(max(self._heard_at, default=0), math.inf if slots else 1)
        seconds = wanted * _SECONDS_A_THREAD - sum(calls)
        count = int(min(max(seconds / _STAND_IN_SECONDS, wanted - len(calls), 0), _MOST_STAND_INS))

        waiting = [one for one in self._stand_ins if one.client is client and not one.done()]
        for surplus in waiting[count:]:
            surplus.release()
        self._stand_ins = waiting[:count]
        if keys := [f"simselect-demand-{uuid.uuid4().hex}" for _ in range(count - len(waiting))]:
            nowhere = {"simselect-demand": 1}
            self._stand_ins += client.map(str, keys, key=keys, resources=nowhere)
