"""The two clients of the service: the calls of `Api`, on an event loop or blocking."""

import functools
import os
import time
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import httpx

from simselect_client.api import Api
from simselect_client.connection import client_options, without_secrets
from simselect_client.errors import ServiceError, ServiceUnreachable
from simselect_schemas import Status, SystemStatus
from simselect_schemas.status import Details

DEFAULT_URL = "http://127.0.0.1:8000"

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class _Connected(Api):
    def _connect(self, url: str, token: str | None) -> dict[str, Any]:
        """Note the address, and return httpx's options for it."""
        token = os.environ.get("SIMSELECT_TOKEN", "") if token is None else token
        options = client_options(url, token)
        self.url, self._address = without_secrets(url), (url, token)
        return options

    def _details(self, id: str) -> Details:
        return _AtTheService(id, *self._address)


class _AtTheService(Details):
    """It opens its own connection, so it outlives the client, and needs no event loop."""

    def __init__(self, id: str, url: str, token: str | None = None) -> None:
        self._id, self._url, self._token = id, url, token

    def designs(self) -> Iterator[SystemStatus]:
        with Client(self._url, self._token) as client:
            yield from client.systems(self._id)

    def intervals(self) -> Iterator[dict[str, Any]]:
        try:
            with Client(self._url, self._token) as client:
                yield from client.intervals(self._id)
        except ServiceError as error:
            if error.status == httpx.codes.CONFLICT:  # as a status in hand raises it
                raise ValueError(error.problem.detail) from None
            raise

    def charts(self, status: Status) -> str:
        # The status is worth showing without them, if the service or the job has gone.
        with suppress(ServiceError, ServiceUnreachable), Client(self._url, self._token) as client:
            return client.charts(self._id)
        return ""

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds no secret. Its reader's token comes from `SIMSELECT_TOKEN`."""
        return type(self), (self._id, without_secrets(self._url))


class AsyncClient(_Connected):
    """A client for asyncio. Its arguments, errors and methods are those of `Client`.

    Await each method, or use `async for` where `Client` gives an iterator. `aclose` closes it.

    Example:
        async def main():
            async with simselect_client.AsyncClient("http://127.0.0.1:8000") as client:
                async for status in client.jobs():
                    print(status.id, status.state)


        asyncio.run(main())
    """

    def __init__(self, url: str = DEFAULT_URL, token: str | None = None) -> None:
        self._http = httpx.AsyncClient(**self._connect(url, token))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    def _open(
        self, method: str, path: str, **request: Any
    ) -> AbstractAsyncContextManager[httpx.Response]:
        return self._http.stream(method, path, **request)

    async def _chunks(self, response: httpx.Response) -> AsyncGenerator[bytes, None]:
        async for chunk in response.aiter_bytes():
            yield chunk

    async def _sleep(self, seconds: float) -> None:
        import asyncio  # the blocking client starts faster without it

        await asyncio.sleep(seconds)


class _BlockingApi(_Connected):
    def __init__(self, url: str, token: str | None) -> None:
        self.http = httpx.Client(**self._connect(url, token))

    @asynccontextmanager
    async def _open(self, method: str, path: str, **request: Any) -> AsyncIterator[httpx.Response]:
        with self.http.stream(method, path, **request) as response:
            yield response

    async def _chunks(self, response: httpx.Response) -> AsyncGenerator[bytes, None]:
        for chunk in response.iter_bytes():
            yield chunk

    async def _sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def _finish(call: Awaitable[Answer]) -> Answer:
    """Run a coroutine that never suspends. This works inside a notebook's event loop too."""
    try:
        call.__await__().send(None)
    except StopIteration as done:
        return done.value
    raise AssertionError("a blocking call was suspended")


def _blocking(
    method: Callable[Concatenate[Api, Arguments], Awaitable[Answer]],
) -> Callable[Concatenate["Client", Arguments], Answer]:
    def call(self: "Client", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        return _finish(method(self._api, *args, **kwargs))

    functools.update_wrapper(call, method)
    return call


def _iterating(
    method: Callable[Concatenate[Api, Arguments], AsyncGenerator[Answer, None]],
) -> Callable[Concatenate["Client", Arguments], Iterator[Answer]]:
    def call(
        self: "Client", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Iterator[Answer]:
        items = method(self._api, *args, **kwargs)
        try:
            while True:
                yield _finish(anext(items))
        except StopAsyncIteration:
            return
        finally:
            _finish(items.aclose())

    functools.update_wrapper(call, method)
    return call


class Client:
    """A blocking client of a service. It follows the pages of a long list by itself.

    Args:
        url: The service's address.
        token: The token to send. By default, the variable `SIMSELECT_TOKEN`.

    Raises:
        ServiceError: From any method, if the service refuses the call.
        ServiceUnreachable: From any method, if the service does not answer.

    Example:
        with simselect_client.Client("http://127.0.0.1:8000") as client:
            status = client.wait(client.submit({**job, "simulator": "shop"}).id)
            print(status.summary())
            for design in client.systems(status.id, state="inferior"):
                print(design.name, design.reason)
    """

    def __init__(self, url: str = DEFAULT_URL, token: str | None = None) -> None:
        self._api = _BlockingApi(url, token)
        self.url = self._api.url

    def close(self) -> None:
        """Close its connections. The end of a `with` block does so too."""
        self._api.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    register = _blocking(Api.register)
    simulators = _blocking(Api.simulators)
    remove_simulator = _blocking(Api.remove_simulator)
    access = _blocking(Api.access)
    procedures = _blocking(Api.procedures)
    submit = _blocking(Api.submit)
    validate = _blocking(Api.validate)
    status = _blocking(Api.status)
    job = _blocking(Api.job)
    overview = _blocking(Api.overview)
    report = _blocking(Api.report)
    charts = _blocking(Api.charts)
    pause = _blocking(Api.pause)
    resume = _blocking(Api.resume)
    cancel = _blocking(Api.cancel)
    delete = _blocking(Api.delete)
    wait = _blocking(Api.wait)
    jobs = _iterating(Api.jobs)
    systems = _iterating(Api.systems)
    intervals = _iterating(Api.intervals)
    events = _iterating(Api.events)
    stream = _iterating(Api.stream)
    systems_csv = _iterating(Api.systems_csv)
    intervals_csv = _iterating(Api.intervals_csv)
    observations_csv = _iterating(Api.observations_csv)
