"""The service's loop, for one job on an endpoint of its own."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from simselect.running.driver import GRACE_SECONDS, Driver
from simselect.running.recorder import Recorder
from simselect.running.sessions.base import OnStatus
from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import StorageUnavailable
from simselect_schemas import InvalidInput


async def drive_on(
    endpoint: Endpoint, recorder: Recorder, on_status: OnStatus, stopping: asyncio.Future[None]
) -> None:
    pool = EndpointPool()
    pool.add(endpoint)
    recorder.owns_its_workers = True
    try:
        with ThreadPoolExecutor(1) as thread:
            driver = Driver(pool, thread)
            driver.on_status = on_status
            stopping.add_done_callback(lambda _: driver.stop(GRACE_SECONDS))
            await driver.drive(recorder, endpoint.info.name)
    except StorageUnavailable as error:  # it waits for the database, until it is stopped
        raise InvalidInput.at("database", str(error)) from None
    finally:
        await pool.close()
