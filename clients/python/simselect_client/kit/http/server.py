"""`serve`: checks its settings, starts the workers, answers until told to stop, and tidies up."""

import asyncio
import contextlib
import os
import socket
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AsyncExitStack
from typing import Any
from urllib.parse import urlsplit

import uvicorn

from simselect_client.access import is_loopback
from simselect_client.kit.http.app import MAX_BATCH, SimulatorApp
from simselect_client.kit.http.lifetime import (
    BackgroundSimulator,
    is_in_an_event_loop,
    until_signalled,
)
from simselect_client.kit.http.settings import as_invalid_input, check_access, listen, worker_count
from simselect_client.kit.models.command import Command
from simselect_client.kit.models.source import source_of
from simselect_client.kit.models.version import Version
from simselect_client.kit.programs.program import PathLike, Paths, Program
from simselect_client.kit.workers.isolation import WorkingFolder
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.pool import WorkerPool, log
from simselect_client.kit.workers.recipe import Recipe
from simselect_schemas import Info, InvalidInput
from simselect_schemas.limits import MAX_NAME_LENGTH

_SECONDS_TO_FINISH = 2.0


def serve(
    model: Callable[..., Any] | str | None = None,
    *,
    command: str | Sequence[str] | None = None,
    program: str | Sequence[str] | None = None,
    copy: Paths = (),
    template: Paths = (),
    read: PathLike | None = None,
    accept_exit_code: int | Sequence[int] = (),
    trust_params: bool = False,
    isolate: bool = False,
    recycle: int | None = None,
    max_seed: int | None = None,
    host: str = "127.0.0.1",
    port: int = 9000,
    workers: int | None = None,
    name: str | None = None,
    version: str | None = None,
    outputs: Sequence[str] | None = None,
    batched: bool = False,
    steady_state: bool | None = None,
    token: str | None = None,
    register: str | None = None,
    advertise: str | None = None,
    timeout_seconds: float | None = None,
    dask: str | None = None,
) -> BackgroundSimulator | None:
    """Serve a model as a simulator, until SIGTERM or Ctrl-C.

    The other arguments are those of `simselect simulator serve`.

    Args:
        model: A function, class or generator function, or `FILE.py:NAME`.

    Returns:
        `None`, when it has stopped. In a notebook, or wherever else an event loop is running, it
            returns once it is ready and goes on in the background. What it then returns has a `url`
            and a `stop()`.

    Raises:
        InvalidInput: It cannot start.

    Example:
        simselect_client.serve(shop, port=0, workers=1, register="http://127.0.0.1:8000")
    """
    token = token or os.environ.get("SIMSELECT_SIMULATOR_TOKEN")
    count = worker_count(workers, dask)
    check_access(host, token, register, advertise, timeout_seconds)
    for field, number in (("recycle", recycle), ("max_seed", max_seed)):
        if number is not None and (type(number) is not int or number < 1):
            raise InvalidInput.at(field, "must be a whole number, 1 or more")
    if sum(given is not None for given in (model, command, program)) != 1:
        raise InvalidInput.at(
            "model", "give either a model, as FILE.py:FUNCTION, or a command, or a program"
        )
    _check_program(
        program is not None, bool(copy or template or read), batched, steady_state, isolate
    )
    if program is None and (accept_exit_code or trust_params):
        raise InvalidInput.at("program", "is needed for --accept-exit-code and --trust-params")
    with as_invalid_input("model" if program is None else "program"):
        parsed = None
        if program is not None:
            parsed = Program.parse(program, copy, template, read, accept_exit_code, trust_params)
        source, own_name, found = _source(model, command, parsed)
        info = Info(
            protocol=1,
            name=own_name if name is None else name,
            version=version or "unknown",
            outputs=None if outputs is None else list(outputs),
            max_batch=MAX_BATCH,
        )
    with as_invalid_input("isolate"):
        folder = WorkingFolder.read() if isolate else None
    recipe = Recipe(source, batched, steady_state, info.outputs, max_seed, recycle, folder)

    async def main(ready: Callable[[str, str], None]) -> None:
        async with AsyncExitStack() as stack:
            listener = stack.enter_context(listen(host, port))
            address, bound_port = listener.getsockname()[:2]
            with as_invalid_input():
                pool, on_demand = await _start_workers(stack, recipe, count, dask)
            info.steady_state = pool.steady_state
            computed = found or pool.loaded.version
            assert computed
            _set_version(info, Version(version) if version else computed, max_seed)
            # Off loopback the token keeps pages out, and the server may go by any name.
            hosts = [urlsplit(advertise or "").hostname or host] if is_loopback(host) else ["*"]
            server = _Server(SimulatorApp(pool, info, token, hosts, on_demand))
            await stack.enter_async_context(server.running(listener))
            if register:
                from simselect_client.client import AsyncClient
                from simselect_client.kit.http.registration import Registrar

                registrar = Registrar(
                    AsyncClient(register), address, bound_port, advertise, token, timeout_seconds
                )
                stack.push_async_callback(registrar.leave)
                stack.callback(asyncio.create_task(registrar.stay_registered()).cancel)
            shown = f"[{address}]" if ":" in address else address
            ready(info.name, f"http://{shown}:{bound_port}")
            await asyncio.Event().wait()

    if is_in_an_event_loop():
        BackgroundSimulator.make_way(port)
        return BackgroundSimulator(main)
    until_signalled(main)
    return None


def _check_program(
    is_program: bool, has_files: bool, batched: bool, steady_state: bool | None, isolate: bool
) -> None:
    if has_files and not is_program:
        raise InvalidInput.at("program", "is needed for --copy, --template and --read")
    if is_program and (batched or steady_state):
        raise InvalidInput.at(
            "program", "makes one replication a run. Batches and steady state need --command"
        )
    if is_program and isolate:
        raise InvalidInput.at(
            "isolate",
            "is for a model or a command. Each run of a program has its own folder already, "
            "so have it write there and not to {home}",
        )


def _source(
    model: Callable[..., Any] | str | None,
    command: str | Sequence[str] | None,
    program: Program | None,
) -> tuple[str | bytes | Command | Program, str, Version | None]:
    """What the workers load, its name, and its version unless a worker must find that."""
    if program is not None:
        return program, program.name, Version(program.version, program.former_versions)
    return source_of(model, command)


def _set_version(info: Info, version: Version, max_seed: int | None) -> None:
    current, former, unknown = version
    if max_seed:  # the same seed then gives other outputs
        tail = f"+max-seed.{max_seed}"
        current, former = current + tail, tuple(each + tail for each in former)
        if len(current) > MAX_NAME_LENGTH:
            raise InvalidInput.at("version", f"is too long to take {tail!r} at its end")
    info.version, info.former_versions = current, list(former) or None
    if unknown:
        log.warning("%s Give it one with --version.", unknown)


async def _start_workers(
    stack: AsyncExitStack, recipe: Recipe, count: int, dask: str | None
) -> tuple[WorkerPool, Callable[[int], None]]:
    """The pool, and whom to tell how many slots are wanted."""
    if not dask:
        return await stack.enter_async_context(local_pool(recipe, count)), lambda slots: None
    from simselect_client.kit.workers.cluster import Cluster

    async with local_pool(recipe, 1) as scout:
        pool = WorkerPool(scout.loaded)
    cluster = Cluster(dask, recipe.pinned(pool.loaded), pool)
    stack.push_async_callback(cluster.close)
    try:
        await cluster.connect()
    except (OSError, ValueError) as error:
        raise InvalidInput.at("dask", f"no Dask scheduler answers there: {error}") from None
    stack.callback(asyncio.create_task(cluster.follow()).cancel)
    return pool, cluster.demand.hear


class _Server(uvicorn.Server):
    def __init__(self, app: SimulatorApp) -> None:
        self._app, self._stopping = app, asyncio.Event()
        config = uvicorn.Config(
            app,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=300,  # longer than a caller's, so that it is the one to close
            timeout_graceful_shutdown=int(2 * _SECONDS_TO_FINISH),
        )
        config.load()  # now, and not after we have said that we are ready
        super().__init__(config)

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # `until_signalled` has them

    async def main_loop(self) -> None:
        await self._stopping.wait()  # uvicorn's own looks ten times a second

    @contextlib.asynccontextmanager
    async def running(self, listener: socket.socket) -> AsyncIterator[None]:
        serving = asyncio.create_task(self.serve([listener]))
        try:
            yield
        finally:
            self._stopping.set()
            await asyncio.wait([serving], timeout=_SECONDS_TO_FINISH)
            self._app.turn_away()
            await serving
