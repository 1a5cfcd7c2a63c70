"""One job against one simulator, with the service's engine but no HTTP routes of its own."""

import asyncio
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from simselect.engine.continuation import continued
from simselect.engine.registry import check_fit, connect
from simselect.engine.runner import Runner
from simselect.jobs.definition import Definition
from simselect.simulators.guard import Guard
from simselect.simulators.pool import EndpointPool
from simselect_client.kit.models.version import Version
from simselect_schemas import Job, Registration, Status

_GRACE_SECONDS = 2.0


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
    definition = Definition.of(job)
    with tempfile.TemporaryDirectory(prefix="simselect-") as scratch:
        location = database or str(Path(scratch, "job.db"))
        status = asyncio.run(_run(definition, registration, location, accept_version, on_status))
    if status.active:
        raise KeyboardInterrupt
    return status


async def _run(
    definition: Definition,
    registration: Registration,
    database: str,
    accept_version: bool,
    on_status: Callable[[Status], None] | None,
) -> Status:
    pool, endpoint = EndpointPool(), await connect(registration, Guard())
    pool.add(endpoint)
    try:
        check_fit(definition, "model", [endpoint])
        info = endpoint.info
        version = Version(info.version, tuple(info.former_versions or ()))
        with continued(database, definition, info.name, version, accept_version) as found:
            if isinstance(found, Status):
                return found
            found.recorder.owns_its_workers = True
            with ThreadPoolExecutor(1) as threads:
                runner = Runner(found.lease, found.row, found.store, pool, threads)
                runner.on_status = on_status
                with _on_interrupt(lambda: runner.stop(_GRACE_SECONDS)):
                    await runner.run(found.recorder, info.name)
            return found.status()
    finally:
        await pool.close()


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Have the event loop call `stop` on Ctrl-C or a request to end, on every system."""
    loop, before = asyncio.get_running_loop(), {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if number := getattr(signal, name, None):
                before[number] = signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
