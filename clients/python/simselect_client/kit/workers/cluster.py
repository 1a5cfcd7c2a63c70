"""Workers on a Dask cluster: one slot for each thread of each of its workers.

The pool does the routing, so each call is tied to one worker. The recipe, which holds the model's
code and files, goes to a slot only when `guest.py` asks for it.
"""

import asyncio
import contextlib
import pickle
import time
import uuid
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, KilledWorker

from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.demand import WantedSlots
from simselect_client.kit.workers.pool import Worker, WorkerDied, WorkerPool, log
from simselect_client.kit.workers.recipe import Recipe, Slice, Stretch

_POLL_SECONDS = 0.5
_PATIENCE_SECONDS = 10
_LEAVE_SECONDS = 2


def _in_guest() -> Callable[..., Awaitable[Any]]:
    """Calls a function of `guest.py` by its name.

    The scheduler unpickles every task. A nested function is pickled whole, and not as a reference
    to this package, so only the workers need simselect.
    """

    async def simselect(function: str, *arguments: Any) -> Any:
        from inspect import isawaitable

        from simselect_client.kit.workers import guest

        result = getattr(guest, function)(*arguments)
        return await result if isawaitable(result) else result

    return simselect


_IN_GUEST = _in_guest()


class _Slot(Worker):
    slice_seconds = 1.0  # a call through the scheduler costs milliseconds

    def __init__(self, client: Any, address: str, recipe: bytes) -> None:
        super().__init__()
        self._client, self._address, self._recipe = client, address, recipe
        self._dismissal: asyncio.Task[None] | None = None
        self._busy_since: float | None = None
        self._latest_seconds = 0.0
        self.id = uuid.uuid4().hex
        self.lost = asyncio.get_running_loop().create_future()

    async def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        order = pickle.dumps((stretches, seconds))
        self._busy_since = time.monotonic()
        try:
            answer = await self._call(None, order) or await self._call(self._recipe, order)
        finally:
            self._busy_since = None
        assert answer
        self._latest_seconds = answer[1]
        return answer

    @property
    def call_seconds(self) -> float | None:
        """How long the call under way is likely to take, if there is one."""
        since = self._busy_since
        return None if since is None else max(time.monotonic() - since, self._latest_seconds)

    async def _call(self, recipe: bytes | None, order: bytes) -> Slice | None:
        arguments = "simulate", self.id, recipe, order
        future = None
        try:
            if self._client.status == "running":
                # With pure=True, equal calls would be merged.
                future = self._client.submit(
                    _IN_GUEST, *arguments, workers=[self._address], pure=False
                )
                result = asyncio.ensure_future(future.result())
                await asyncio.wait([result, self.lost], return_when=asyncio.FIRST_COMPLETED)
                if not result.cancel() and not result.cancelled():
                    return result.result()
        except (KilledWorker, OSError, CancelledError):
            pass
        except (WorkerDied, ModelNotLoaded):
            raise
        except Exception as error:
            raise ModelNotLoaded(
                f"{error!r}. Is simselect installed on the Dask worker {self._address}?"
            ) from None
        finally:
            if future is not None:
                future.release()
        # Give the watcher time to see it, or the retry would go to the same dead worker.
        await asyncio.wait([self.lost], timeout=_PATIENCE_SECONDS)
        raise WorkerDied("its Dask worker was lost")

    def abort(self) -> None:
        self._dismissal = asyncio.create_task(_dismiss(self._client, {self._address: [self]}))


async def _dismiss(client: Any, slots: dict[str, list[_Slot]]) -> None:
    ids = [slot.id for listed in slots.values() for slot in listed]
    with contextlib.suppress(Exception):
        async with asyncio.timeout(_LEAVE_SECONDS):
            await client.run(_IN_GUEST, "dismiss", ids, workers=list(slots), on_error="ignore")


class Cluster:
    """Keeps a pool's workers equal to the cluster's, through restarts of the scheduler too."""

    def __init__(self, address: str, recipe: Recipe, pool: WorkerPool) -> None:
        self._address, self._recipe, self._pool = address, pickle.dumps(recipe), pool
        self._client: Any = None
        self.demand = WantedSlots()
        self._slots: dict[str, list[_Slot]] = {}  # by the Dask worker's address

    async def connect(self) -> None:
        self._client = Client(
            self._address, asynchronous=True, set_as_default=False, timeout=_PATIENCE_SECONDS
        )
        await self._client
        await self._look()

    async def follow(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            try:
                await (self._look() if self._client else self.connect())
            except Exception as error:  # Dask has many ways to say that it is not there
                if self._slots:
                    log.warning("The Dask scheduler does not answer (%r). Trying again.", error)
                await self.close()

    async def close(self) -> None:
        slots, client, self._client = dict(self._slots), self._client, None
        self._match({})
        if slots:
            await _dismiss(client, slots)
        if client:
            with contextlib.suppress(Exception):
                await client.close(timeout=_LEAVE_SECONDS)

    async def _look(self) -> None:
        async with asyncio.timeout(6 * _PATIENCE_SECONDS):
            if self._client.status != "running":
                raise ConnectionError("the connection is closed")
            self._match(await self._client.nthreads())
        calls = [slot.call_seconds for slots in self._slots.values() for slot in slots]
        self.demand.show(self._client, len(calls), [one for one in calls if one is not None])

    def _match(self, threads: dict[str, int]) -> None:
        for address in self._slots.keys() - threads.keys():
            for slot in self._slots.pop(address):
                slot.lost.set_result(None)
                self._pool.remove(slot)
        for address in sorted(threads.keys() - self._slots.keys()):
            slots = [_Slot(self._client, address, self._recipe) for _ in range(threads[address])]
            self._slots[address] = slots
            for slot in slots:
                self._pool.add(slot)
