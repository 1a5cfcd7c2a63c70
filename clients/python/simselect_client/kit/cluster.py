"""Workers on a Dask cluster.

Each of the cluster's worker *processes* is one slot, whatever its threads, since replications
must not share a process. The pool does the routing, so each call is tied to one worker. The
recipe, which holds the model's code, goes with every call, and a worker builds it once.
"""

import asyncio
import contextlib
import functools
import pickle
import threading
from concurrent.futures import CancelledError
from typing import Any

from simselect_client.kit.pool import Pool, Worker, WorkerDied, log
from simselect_client.kit.work import Bench, Recipe, Slice, Stretch
from simselect_client.loading import ModelNotLoaded

_POLL_SECONDS = 0.5
_PATIENCE_SECONDS = 10
_ONE_AT_A_TIME = threading.Lock()


@functools.lru_cache(maxsize=4)
def _bench(recipe: bytes) -> Bench:
    return Bench(pickle.loads(recipe))


def simulate(recipe: bytes, order: bytes) -> Slice:
    """Runs on the cluster. Its arguments are bytes so that Dask does not search them for keys."""
    with _ONE_AT_A_TIME:
        return _bench(recipe).work(*pickle.loads(order))


class _DaskWorker(Worker):
    slice_seconds = 1.0  # a call through the scheduler costs milliseconds

    def __init__(self, client: Any, address: str, recipe: bytes) -> None:
        super().__init__()
        self._client, self._address, self._recipe = client, address, recipe
        self.lost = asyncio.get_running_loop().create_future()

    async def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        from distributed import KilledWorker

        order = pickle.dumps((stretches, seconds))
        future = None
        try:
            if self._client.status == "running":
                # With pure=True, equal calls would be merged.
                future = self._client.submit(
                    simulate, self._recipe, order, workers=[self._address], pure=False
                )
                result = asyncio.ensure_future(future.result())
                await asyncio.wait([result, self.lost], return_when=asyncio.FIRST_COMPLETED)
                if not result.cancel() and not result.cancelled():
                    return result.result()
        except ModelNotLoaded:
            raise
        except ImportError as error:
            raise ModelNotLoaded(f"{error}. Install simselect on the Dask workers") from None
        except (KilledWorker, OSError, CancelledError):
            pass
        finally:
            if future is not None:
                future.release()
        # Give the watcher time to see it, or the retry would go to the same dead worker.
        await asyncio.wait([self.lost], timeout=_PATIENCE_SECONDS)
        raise WorkerDied("its Dask worker was lost")

    def abort(self) -> None:
        """A thread cannot be stopped, and the cluster's processes are not ours to end."""


class Cluster:
    """Keeps a pool's workers equal to the cluster's, through restarts of the scheduler too."""

    def __init__(self, address: str, recipe: Recipe, pool: Pool) -> None:
        self._address, self._recipe, self._pool = address, pickle.dumps(recipe), pool
        self._client: Any = None
        self._workers: dict[str, _DaskWorker] = {}

    async def connect(self) -> None:
        from distributed import Client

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
                if self._workers:
                    log.warning("The Dask scheduler does not answer (%r). Trying again.", error)
                await self.close()

    async def close(self) -> None:
        self._match(set())
        client, self._client = self._client, None
        if client:
            with contextlib.suppress(Exception):
                await client.close(timeout=2)

    async def _look(self) -> None:
        async with asyncio.timeout(6 * _PATIENCE_SECONDS):
            if self._client.status != "running":
                raise ConnectionError("the connection is closed")
            self._match(set(await self._client.nthreads()))

    def _match(self, addresses: set[str]) -> None:
        for address in self._workers.keys() - addresses:
            worker = self._workers.pop(address)
            worker.lost.set_result(None)
            self._pool.remove(worker)
        for address in sorted(addresses - self._workers.keys()):
            self._workers[address] = _DaskWorker(self._client, address, self._recipe)
            self._pool.add(self._workers[address])
