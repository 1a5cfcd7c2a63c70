"""One job against one simulator, with the service's engine but no HTTP routes of its own."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack

from simselect.jobs.definition import Definition
from simselect.running.driver import GRACE_SECONDS, Driver
from simselect.running.recorder import Recorder
from simselect.sources.defining import define
from simselect.sources.endpoints.connecting import check_fit, connect
from simselect.sources.endpoints.guard import Guard
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import StorageUnavailable
from simselect_client.kit.processes import on_stop_signals
from simselect_schemas import InvalidInput, Job, Registration, Status


def run_alone(
    job: Job,
    registration: Registration,
    *,
    database: str | None = None,
    accept_version: bool = False,
    on_status: Callable[[Status], None] | None = None,
) -> Status:
    """Drive a job until it finishes, pauses or fails. With a database, it can be continued.

    Ctrl-C stores what has arrived, and then raises `KeyboardInterrupt`.
    """
    definition = define(job)
    status = asyncio.run(_run(definition, registration, database, accept_version, on_status))
    if status.active:
        raise KeyboardInterrupt
    return status


async def _run(
    definition: Definition,
    registration: Registration,
    database: str | None,
    accept_version: bool,
    on_status: Callable[[Status], None] | None,
) -> Status:
    pool, endpoint = EndpointPool(), await connect(registration, Guard())
    pool.add(endpoint)
    loop, info = asyncio.get_running_loop(), endpoint.info
    async with AsyncExitStack() as stack:
        stack.push_async_callback(pool.close)
        check_fit(definition, "model", [endpoint])
        if database:
            from simselect.running.continuation import continued
            from simselect_client.kit.models.version import Version

            version = Version(info.version, tuple(info.former_versions or ()))
            found = stack.enter_context(
                continued(database, definition, info.name, version, accept_version)
            )
            if isinstance(found, Status):
                return found
            recorder = found
        else:
            recorder = Recorder.unstored(definition)
        recorder.owns_its_workers = True
        driver = Driver(pool, stack.enter_context(ThreadPoolExecutor(1)))
        driver.on_status = on_status
        with on_stop_signals(lambda: loop.call_soon_threadsafe(driver.stop, GRACE_SECONDS)):
            try:
                await driver.drive(recorder, info.name)
            except StorageUnavailable as error:  # it waits for the database, until interrupted
                raise InvalidInput.at("database", str(error)) from None
        return recorder.status
