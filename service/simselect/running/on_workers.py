"""A job on the kit's workers, for `select`.

Its event loop has a thread of its own, since the caller may be inside another, as in a notebook.
The caller's thread waits, takes Ctrl-C and shows the progress.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from simselect.running.driver import GRACE_SECONDS, Driver
from simselect.running.recorder import Recorder
from simselect.sources.endpoints.pool import EndpointPool
from simselect.sources.endpoints.workers import endpoint_of
from simselect_client.kit.http.settings import as_invalid_input
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.source import pickles_of
from simselect_client.kit.workers.isolation import WorkingFolder
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.pool import WorkerPool
from simselect_client.kit.workers.recipe import Recipe
from simselect_schemas import Status

_WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait


class Workforce(NamedTuple):
    model: Callable[..., Any]
    batched: bool
    workers: int
    isolate: bool


def run_on_workers(
    recorder: Recorder,
    workforce: Workforce,
    source: tuple[str, str],
    on_status: Callable[[Status], None],
) -> None:
    """Drive a job until it finishes, pauses or fails. Ctrl-C first stores what has arrived."""
    statuses: SimpleQueue[Status | None] = SimpleQueue()
    stop: Future[None] = Future()
    stop.set_running_or_notify_cancel()
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(asyncio.run, _run(recorder, workforce, source, statuses.put, stop))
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


async def _run(
    recorder: Recorder,
    workforce: Workforce,
    source: tuple[str, str],
    on_status: Callable[[Status], None],
    stop: Future[None],
) -> None:
    stopping, pool = asyncio.wrap_future(stop), EndpointPool()
    async with AsyncExitStack() as stack:
        starting = asyncio.ensure_future(_start(stack, recorder, workforce))
        stopping.add_done_callback(lambda _: starting.cancel())
        workers = await starting
        stack.push_async_callback(pool.close)
        pool.add(await endpoint_of(workers, *source))
        driver = Driver(pool, stack.enter_context(ThreadPoolExecutor(1)))
        driver.on_status = lambda status: on_status(status.model_copy())
        stopping.add_done_callback(lambda _: driver.stop(GRACE_SECONDS))
        recorder.owns_its_workers = True
        await driver.drive(recorder, source[0])


async def _start(stack: AsyncExitStack, recorder: Recorder, workforce: Workforce) -> WorkerPool:
    with as_invalid_input("isolate"):
        folder = WorkingFolder.read() if workforce.isolate else None

    async def start(pickled: bytes) -> WorkerPool:
        intake = recorder.intake
        outputs = None if intake.keeps_others else intake.outputs
        recipe = Recipe(pickled, workforce.batched, intake.steady_state, outputs, isolate=folder)
        return await stack.enter_async_context(local_pool(recipe, workforce.workers))

    with as_invalid_input():
        pickles = pickles_of(workforce.model)
        first = next(pickles)
        with suppress(ModelNotLoaded):
            return await start(first)
        return await start(next(pickles))
