"""The process that reads uploads, from the outside.

It holds no lock of the service's interpreter, so no poll waits for it. And unlike a thread, it can
be ended if a request takes more memory or time than the count of its allowance has shown.
"""

import asyncio
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

from simselect.server.memory.machine import usable_bytes
from simselect_client.kit.workers.process import WorkerProcess
from simselect_client.kit.workers.recipe import Unfit
from simselect_schemas.allowance import TooCostly

Value = TypeVar("Value")

# Of the processor's time, so that a busy machine refuses no more than an idle one.
_MOST_SECONDS = 120
_KEPT_BYTES = 200 * 2**20  # a process that has grown beyond this is not used again
_LOOK_SECONDS = 0.02
_SAFE_SHARE = 0.95  # of all memory. At the whole of it, the system might end the service instead
_ADVICE = "Send less, or use the command line."
_NO_MEMORY = f"Reading the upload takes more memory than the service has free. {_ADVICE}"

log = logging.getLogger("simselect")


class ReaderLost(Exception):
    """The process has ended by itself, or somebody has ended it."""


class Reader:
    """It starts with the first upload, and takes one at a time."""

    def __init__(self, most_bytes: int, most_seconds: float = _MOST_SECONDS) -> None:
        self._most_bytes = most_bytes
        self._most_seconds = most_seconds
        self._service = psutil.Process()
        self._most_together = _SAFE_SHARE * usable_bytes()
        self._started: tuple[WorkerProcess, psutil.Process] | None = None

    async def run(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call a module's function there, under one allowance. Its errors are raised here."""
        worker, process = self._started = await self._ready()
        is_reusable = False
        try:
            outcome = await self._watched(worker, process, (function, arguments))
            with suppress(psutil.Error):
                is_reusable = process.memory_info().rss < _KEPT_BYTES
        finally:
            if not is_reusable:
                await self.close()
        if isinstance(outcome, MemoryError):
            raise TooCostly(_NO_MEMORY)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    async def close(self) -> None:
        if self._started:
            (worker, process), self._started = self._started, None
            with suppress(psutil.Error):
                process.kill()
            worker.dismiss()
            await asyncio.wrap_future(worker.gone)

    async def _ready(self) -> tuple[WorkerProcess, psutil.Process]:
        if self._started and self._started[0].is_usable:
            return self._started
        worker = await asyncio.to_thread(WorkerProcess, True, "simselect.server.uploads.main")
        # On Windows, the process that was started may only be a launcher.
        pid = _unless_lost(await asyncio.wrap_future(worker.ask((os.getpid, ()))))
        return worker, psutil.Process(pid)

    async def _watched(self, worker: WorkerProcess, process: psutil.Process, order: Any) -> Any:
        answer = asyncio.wrap_future(worker.ask(order))
        with suppress(psutil.Error):  # it has ended, and the answer will say how
            latest = sum(process.cpu_times()[:2]) + self._most_seconds
            while not (await asyncio.wait([answer], timeout=_LOOK_SECONDS))[0]:
                if (size := process.memory_info().rss) > self._most_bytes:
                    raise _over(f"{self._most_bytes >> 20} MiB of memory")
                if size + self._service.memory_info().rss > self._most_together:
                    raise TooCostly(_NO_MEMORY)
                if sum(process.cpu_times()[:2]) > latest:
                    raise _over(f"{self._most_seconds:g} seconds")
        return _unless_lost(await answer)


def _over(limit: str) -> TooCostly:
    return TooCostly(f"Reading the upload takes over {limit}, the limit. {_ADVICE}")


def _unless_lost(answer: Any) -> Any:
    if isinstance(answer, Unfit):
        log.error("the process that reads uploads has ended (%s)", answer.cause)
        raise ReaderLost(f"The process that reads uploads has ended ({answer.cause}).")
    return answer
