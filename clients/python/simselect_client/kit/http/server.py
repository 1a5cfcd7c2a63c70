"""`serve`: checks its settings, starts the workers, answers until told to stop, and tidies up."""

import asyncio
import contextlib
import gc
import importlib.util
import ipaddress
import os
import socket
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Sequence
from contextlib import AsyncExitStack
from typing import Any
from urllib.parse import urlsplit

import uvicorn
from pydantic import ValidationError

from simselect_client.access import is_loopback
from simselect_client.kit.http.app import MAX_BATCH, SimulatorApp
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.loading import Snapshot
from simselect_client.kit.models.source import source_of
from simselect_client.kit.processes import on_stop_signals
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.pool import WorkerPool
from simselect_client.kit.workers.recipe import Recipe
from simselect_schemas import Info, InvalidInput, Registration
from simselect_schemas.limits import MAX_SLOTS

_SECONDS_TO_FINISH = 2.0


def serve(
    model: Callable[..., Any] | str | None = None,
    *,
    command: str | Sequence[str] | None = None,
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
) -> None:
    """Serve a model until SIGTERM or Ctrl-C. Raises `InvalidInput` if it cannot start.

    `model` is a function, class or generator function, or `FILE.py:NAME`. The other arguments are
    the options of `simselect simulator serve`.
    """
    token = token or os.environ.get("SIMSELECT_SIMULATOR_TOKEN")
    count = _worker_count(workers, dask)
    _check_access(host, token, register, advertise, timeout_seconds)
    with _as_invalid_input():
        source = source_of(model, command)
        info = Info(
            protocol=1,
            name=source.name if name is None else name,
            version=version or source.version or "unknown",
            outputs=None if outputs is None else list(outputs),
            max_batch=MAX_BATCH,
        )
    recipe = Recipe(source.source, batched, steady_state, info.outputs)

    async def run(listener: socket.socket) -> None:
        address, bound_port = listener.getsockname()[:2]
        async with AsyncExitStack() as stack:
            pool = await _start_workers(stack, recipe, count, dask)
            pinned = pool.loaded.recipe
            info.steady_state = pool.steady_state
            if not version and isinstance(pinned.source, Snapshot):
                info.version = pinned.source.version
            # Off loopback the token keeps pages out, and the server may go by any name.
            hosts = [urlsplit(advertise or "").hostname or host] if is_loopback(host) else ["*"]
            server = _Server(SimulatorApp(pool, info, token, hosts))
            await stack.enter_async_context(server.running(listener))
            if register:
                from simselect_client.client import AsyncClient
                from simselect_client.kit.http.registration import Registrar

                registrar = Registrar(
                    AsyncClient(register), address, bound_port, advertise, token, timeout_seconds
                )
                stack.push_async_callback(registrar.leave)
                stack.callback(asyncio.create_task(registrar.stay_registered()).cancel)
            gc.freeze()  # or large requests keep the collector walking through every module
            shown = f"[{address}]" if ":" in address else address
            print(f"Serving {info.name} at http://{shown}:{bound_port}", flush=True)
            await asyncio.Event().wait()

    with _listen(host, port) as listener, _as_invalid_input():
        _until_signalled(run(listener))


async def _start_workers(
    stack: AsyncExitStack, recipe: Recipe, count: int, dask: str | None
) -> WorkerPool:
    if not dask:
        return await stack.enter_async_context(local_pool(recipe, count))
    from simselect_client.kit.workers.cluster import Cluster

    async with local_pool(recipe, 1) as scout:
        pool = WorkerPool(scout.loaded)
    cluster = Cluster(dask, pool.loaded.recipe, pool)
    stack.push_async_callback(cluster.close)
    try:
        await cluster.connect()
    except (OSError, ValueError) as error:
        raise InvalidInput.at("dask", f"no Dask scheduler answers there: {error}") from None
    stack.callback(asyncio.create_task(cluster.follow()).cancel)
    return pool


class _Server(uvicorn.Server):
    def __init__(self, app: SimulatorApp) -> None:
        self._app = app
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
        super().__init__(config)

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # `_until_signalled` has them

    @contextlib.asynccontextmanager
    async def running(self, listener: socket.socket) -> AsyncIterator[None]:
        serving = asyncio.create_task(self.serve([listener]))
        try:
            yield
        finally:
            self.should_exit = True
            await asyncio.wait([serving], timeout=_SECONDS_TO_FINISH)
            self._app.turn_away()
            await serving


def _until_signalled(main: Coroutine[Any, Any, None]) -> None:
    async def guarded() -> None:
        task = asyncio.ensure_future(main)

        def stop() -> None:
            # A second signal must not cut the tidying short.
            task.get_loop().call_soon_threadsafe(lambda: task.cancelling() or task.cancel())

        with on_stop_signals(stop), contextlib.suppress(asyncio.CancelledError):
            await task

    try:
        from uvloop import new_event_loop
    except ImportError:
        asyncio.run(guarded())
    else:
        with asyncio.Runner(loop_factory=new_event_loop) as runner:
            runner.run(guarded())


def _worker_count(workers: int | None, dask: str | None) -> int:
    if dask and not importlib.util.find_spec("distributed"):
        raise InvalidInput.at("dask", "needs Dask: pip install 'dask[distributed]'")
    if dask and workers is not None:
        raise InvalidInput.at("workers", "the cluster's size sets the slots; leave this out")
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return cores or 1
    if not 1 <= workers <= MAX_SLOTS:
        raise InvalidInput.at("workers", f"must lie from 1 to {MAX_SLOTS:,}")
    return workers


def _check_access(
    host: str,
    token: str | None,
    register: str | None,
    advertise: str | None,
    timeout_seconds: float | None,
) -> None:
    if not token and not is_loopback(host):
        raise InvalidInput.at(
            "token",
            f"is required to serve on {host!r}, which other machines can reach. "
            "Set SIMSELECT_SIMULATOR_TOKEN, or pass --token",
        )
    with _as_invalid_input():
        Registration.model_validate(
            {
                "url": "-",
                "token": token,
                "timeout_seconds": 1.0 if timeout_seconds is None else timeout_seconds,
            }
        )
    for field, url in (("register", register), ("advertise", advertise)):
        if url is not None:
            from simselect_client.connection import client_options

            try:
                client_options(url, os.environ.get("SIMSELECT_TOKEN"))
            except ValueError as error:
                raise InvalidInput.at(field, str(error)) from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if is_loopback(host) and not ipaddress.ip_address(address[0]).is_loopback:
            raise OSError(f"it resolves to {address[0]}")
        # Naming the protocol makes asyncio set TCP_NODELAY on each connection.
        bound = socket.create_server((address[0], port), family=family, backlog=2048)
        return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
    except (OSError, OverflowError, UnicodeError) as error:
        raise InvalidInput.at(
            "port", f"cannot listen on {host}:{port} ({error}). Try another; 0 picks a free one"
        ) from None


@contextlib.contextmanager
def _as_invalid_input() -> Iterator[None]:
    try:
        yield
    except ModelNotLoaded as error:
        raise InvalidInput.at("model", str(error)) from None
    except ValidationError as error:
        raise InvalidInput.from_pydantic(error.errors(include_input=False)) from None
