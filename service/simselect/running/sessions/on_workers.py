"""A job on the kit's workers, for `select`.

Its event loop has a thread of its own, since the caller may be inside another, as in a notebook.
The caller's thread waits, takes Ctrl-C and shows the progress.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Any

from simselect.jobs.definition import Definition
from simselect.running.recorder import Recorder
from simselect.running.sessions.base import OnStatus, PythonSession
from simselect.running.sessions.one_endpoint import drive_on
from simselect.sources.endpoints.workers import endpoint_of
from simselect.sources.intake import Intake
from simselect_client.kit.http.settings import as_invalid_input
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.source import pickles_of
from simselect_client.kit.workers.isolation import WorkingFolder
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.pool import WorkerPool
from simselect_client.kit.workers.recipe import Recipe
from simselect_schemas import Status

_WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait


class OnWorkers(PythonSession):
    def __init__(
        self,
        definition: Definition,
        model: Callable[..., Any],
        batched: bool,
        workers: int,
        isolate: bool,
    ) -> None:
        super().__init__(definition, model, batched)
        self._workers = workers
        self._isolate = isolate

    def _drive(self, recorder: Recorder, on_status: OnStatus) -> None:
        statuses: SimpleQueue[Status | None] = SimpleQueue()
        stop: Future[None] = Future()
        stop.set_running_or_notify_cancel()
        with ThreadPoolExecutor(1) as thread:
            run = self._run(recorder, lambda status: statuses.put(status.model_copy()), stop)
            done = thread.submit(asyncio.run, run)
            done.add_done_callback(lambda _: statuses.put(None))
            try:
                while True:
                    try:
                        status = statuses.get(timeout=_WAKE_SECONDS)
                    except Empty:
                        continue
                    if status is None:
                        return done.result()
                    on_status(status)
            finally:
                stop.set_result(None)

    async def _run(self, recorder: Recorder, on_status: OnStatus, stop: Future[None]) -> None:
        stopping = asyncio.wrap_future(stop)
        async with AsyncExitStack() as stack:
            starting = asyncio.ensure_future(self._start(stack, recorder.intake))
            stopping.add_done_callback(lambda _: starting.cancel())
            endpoint = await endpoint_of(await starting, self.simulator, self._version_name)
            await drive_on(endpoint, recorder, on_status, stopping)

    async def _start(self, stack: AsyncExitStack, intake: Intake) -> WorkerPool:
        with as_invalid_input("isolate"):
            folder = WorkingFolder.read() if self._isolate else None
        outputs = None if intake.keeps_others else intake.outputs

        async def start(pickled: bytes) -> WorkerPool:
            recipe = Recipe(
                pickled, self._adapter.batched, intake.steady_state, outputs, isolate=folder
            )
            return await stack.enter_async_context(local_pool(recipe, self._workers))

        with as_invalid_input():
            pickles = pickles_of(self._model)
            first = next(pickles)
            with suppress(ModelNotLoaded):
                return await start(first)
            return await start(next(pickles))
