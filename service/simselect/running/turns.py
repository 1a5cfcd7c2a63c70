"""Large jobs take turns at the processor, and leave room between their turns for small ones.

Python runs one thread at a time, and a thread that is computing makes every other wait whenever
that wakes. So large jobs gain little by computing side by side, and small jobs and polls lose much.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from simselect.sources.endpoints.usage import Usage

MANY_SYSTEMS = 400
_MUCH_SECONDS, _SLOW_STEP_SECONDS = 1.0, 0.01
_QUIET_SECONDS = 0.02  # a small job that has done nothing for so long waits for its simulator
_REST_FACTOR, _LONGEST_REST_SECONDS = 2, 1.0
_CROWD, _LATELY_SECONDS = 8, 2.0
_SHORT_SWITCH_SECONDS, _USUAL_SWITCH_SECONDS = 0.0005, 0.005


class Load:
    """A job is large if it has many designs, or has shown that its steps are slow."""

    def __init__(self) -> None:
        self.seems_large = False
        self.usage = Usage()
        self._seconds, self._steps = 0.0, 0

    def add(self, seconds: float) -> None:
        self.usage.add(seconds)
        self._seconds += seconds
        self._steps += 1

    @property
    def is_large(self) -> bool:
        slow = max(_MUCH_SECONDS, self._steps * _SLOW_STEP_SECONDS)
        return self.seems_large or self._seconds > slow


def switch_seconds(loads: Collection[Load]) -> float:
    """How long a thread should wait for the interpreter's lock before it takes it by force.

    A poll needs the lock several times, and waits that long each time behind a long computation.
    But small jobs soon let go by themselves, and a crowd of them loses much to forced switches.
    """
    since = time.monotonic() - _LATELY_SECONDS
    is_crowd = sum(load.usage.changed_at > since for load in loads) >= _CROWD
    if is_crowd and not any(load.is_large for load in loads):
        return _USUAL_SWITCH_SECONDS
    return _SHORT_SWITCH_SECONDS


class Turns:
    def __init__(self) -> None:
        self._waiting: dict[asyncio.Future[None], Load] = {}
        self._is_taken = False
        self._small_ones = 0  # that are at work
        self._small_at = 0.0  # when the latest was

    @asynccontextmanager
    async def of(self, load: Load) -> AsyncIterator[None]:
        """At once for a small job. Of the large ones, the one that has had the least goes first."""
        if not load.is_large:
            self._small_ones += 1
            try:
                yield
            finally:
                self._small_ones -= 1
                self._small_at = time.monotonic()
            return
        await self._take(load)
        started = time.monotonic()
        try:
            yield
        finally:
            rest = min(_REST_FACTOR * (time.monotonic() - started), _LONGEST_REST_SECONDS)
            self._pass_on(time.monotonic() + rest)

    async def _take(self, load: Load) -> None:
        if not self._is_taken:
            self._is_taken = True
            return
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = load
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self._pass_on(0)
            raise

    def _pass_on(self, latest: float) -> None:
        now = time.monotonic()
        if now < latest and (self._small_ones or now < self._small_at + _QUIET_SECONDS):
            delay = min(_QUIET_SECONDS, latest - now)
            asyncio.get_running_loop().call_later(delay, self._pass_on, latest)
            return
        self._waiting = {turn: load for turn, load in self._waiting.items() if not turn.done()}
        self._is_taken = bool(self._waiting)
        if self._waiting:
            min(self._waiting, key=lambda turn: self._waiting[turn].usage.at(now)).set_result(None)
