"""Every call to the service, written once, as coroutines over three abstract kinds of waiting.

`AsyncClient` waits on an event loop. `Client` blocks instead, so there the same coroutines never
suspend and need no loop.

A call that is safe to repeat is tried again after a broken connection or a 502, 503 or 504.
`wait` and `stream` go further, and sit out a restart of the service.
"""

import json
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, aclosing
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, RootModel, SecretStr, ValidationError

from simselect_client.errors import ServiceError, ServiceUnreachable
from simselect_schemas import (
    Budget,
    Event,
    Job,
    Overview,
    Page,
    Preview,
    ProblemDocument,
    ProcedureInfo,
    Simulator,
    Status,
    SystemStatus,
)
from simselect_schemas.dashboard import Access
from simselect_schemas.limits import MAX_PAGE
from simselect_schemas.status import Details

Document = TypeVar("Document", bound=BaseModel)
_Record = RootModel[dict[str, Any]]

OUTAGE_SECONDS = 120.0
_RETRY_PAUSES = (0.2, 0.5, 1.0)
_PASSING = (502, 503, 504)


class Api(ABC):
    url: str

    @abstractmethod
    def _open(
        self, method: str, path: str, **request: Any
    ) -> AbstractAsyncContextManager[httpx.Response]:
        """The answer, with its body still to be read."""

    @abstractmethod
    def _chunks(self, response: httpx.Response) -> AsyncGenerator[bytes, None]: ...

    @abstractmethod
    async def _sleep(self, seconds: float) -> None: ...

    @abstractmethod
    def _details(self, id: str) -> Details: ...

    async def register(self, /, url: str, **fields: Any) -> Simulator:
        """Register the simulator at `url`. `fields` are the rest of a registration, such as
        `token`.
        """
        body = {"url": url, **{name: value for name, value in fields.items() if value is not None}}
        # A cluster may queue a UM-Bridge model's first call. The service limits that wait.
        patience = {"timeout": httpx.Timeout(None, connect=10)}
        request = patience if fields.get("protocol") == "umbridge" else {}
        return await self._document(Simulator, "POST", "/v1/simulators", body, **request)

    async def simulators(self) -> list[Simulator]:
        """The registered simulators, with their health and load."""
        return [item async for item in self._pages(Page[Simulator], "/v1/simulators")]

    async def remove_simulator(self, id: str) -> None:
        """Remove the simulator with this `id`."""
        await self._call("DELETE", f"/v1/simulators/{_segment(id)}", repeatable=False)

    async def access(self) -> Access:
        """The name and the role of this client's token."""
        return await self._document(Access, "GET", "/v1/access")

    async def procedures(self) -> list[ProcedureInfo]:
        """The catalogue of procedures."""
        return [item async for item in self._pages(Page[ProcedureInfo], "/v1/procedures")]

    async def submit(
        self,
        job: Job | Mapping[str, Any],
        idempotency_key: str | None = None,
        *,
        based_on: str | None = None,
    ) -> Status:
        """Start a `job`, and return its first status.

        However often one `idempotency_key` is sent, it makes one job. `based_on` is the id of an
        earlier job, whose replications this one reuses.
        """
        if based_on is not None:
            job = {**_plain(job), "based_on": based_on}
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return await self._document(Status, "POST", "/v1/jobs", job, headers=headers)

    async def validate(self, job: Job | Mapping[str, Any]) -> Preview:
        """Which procedure a `job` would run, why, and with what guarantee."""
        return await self._document(Preview, "POST", "/v1/jobs/validate", job)

    async def status(self, id: str) -> Status:
        """The job's status as of now."""
        return await self._document(Status, "GET", _job(id))

    async def job(self, id: str) -> dict[str, Any]:
        """The job as it was submitted, to change and submit again."""
        return (await self._document(_Record, "GET", _job(id, "/job"))).root

    async def overview(self, id: str) -> Overview:
        """The job's settings, its guarantee and the names of its charts."""
        return await self._document(Overview, "GET", _job(id, "/overview"))

    def jobs(
        self, state: str | None = None, *, light: bool | None = None, owner: str | None = None
    ) -> AsyncGenerator[Status, None]:
        """Every job, or those in one `state` or of the token called `owner`, the newest first.

        `light` leaves out the long parts of each result.
        """
        return self._pages(Page[Status], "/v1/jobs", state=state, light=light, owner=owner)

    def systems(
        self,
        id: str,
        state: str | Sequence[str] | None = None,
        *,
        search: str | None = None,
        sort: str | None = None,
        descending: bool | None = None,
        sample: int | None = None,
    ) -> AsyncGenerator[SystemStatus, None]:
        """A job's designs, or those in one `state` or with `search` in their name.

        `sort` is `index`, `name`, `state`, `count`, `objective` or `output:NAME`, and `descending`
        reverses it. `sample` thins them out to that many.
        """
        query = {"search": search, "sort": sort, "descending": descending, "sample": sample}
        return self._pages(Page[SystemStatus], _job(id, "/systems"), state=state, **query)

    async def intervals(self, id: str) -> AsyncGenerator[dict[str, Any], None]:
        """A comparison's records, as `Status.intervals` describes them."""
        async with aclosing(self._pages(Page[_Record], _job(id, "/intervals"))) as records:
            async for record in records:
                yield record.root

    def events(
        self,
        id: str,
        *,
        after: int | None = None,
        system: int | Sequence[int] | None = None,
        descending: bool | None = None,
    ) -> AsyncGenerator[Event, None]:
        """The decisions so far, or those `after` an event's id.

        `system` keeps those of one design, by its index. `descending` puts the latest first.
        """
        path = _job(id, "/events")
        return self._pages(Page[Event], path, cursor=after, system=system, descending=descending)

    def systems_csv(self, id: str, *, decimal: str = "point") -> AsyncGenerator[bytes, None]:
        """Every design, as the pieces of a CSV file. If `decimal` is "comma", it writes 1,5;2,5."""
        return self._body("GET", _job(id, "/systems.csv"), params={"decimal": decimal})

    def intervals_csv(self, id: str, *, decimal: str = "point") -> AsyncGenerator[bytes, None]:
        """A comparison's intervals as CSV, with `decimal` likewise."""
        return self._body("GET", _job(id, "/intervals.csv"), params={"decimal": decimal})

    def observations_csv(self, id: str, *, decimal: str = "point") -> AsyncGenerator[bytes, None]:
        """Every replication with its seed as CSV, with `decimal` likewise."""
        return self._body("GET", _job(id, "/observations.csv"), params={"decimal": decimal})

    async def report(self, id: str) -> str:
        """The answer with its charts, as one HTML page that needs no other file."""
        return (await self._call("GET", _job(id, "/report.html"))).decode()

    async def charts(self, id: str) -> str:
        """The charts alone, as a piece of HTML."""
        return (await self._call("GET", _job(id, "/charts.html"))).decode()

    async def pause(self, id: str) -> Status:
        """Stop sampling for now. Nothing is lost."""
        return await self._document(Status, "POST", _job(id, "/pause"), repeatable=False)

    async def resume(
        self,
        id: str,
        budget: Budget | Mapping[str, Any] | None = None,
        accept_version: bool | str = False,
    ) -> Status:
        """Go on with a paused or failed job.

        `budget` holds new totals, and a part that is left out stays. `accept_version` goes on with
        a changed model: `True` for the one now served, or a version's name.
        """
        totals = budget.model_dump(exclude_unset=True) if isinstance(budget, Budget) else budget
        body = {"budget": totals, "accept_version": accept_version}
        return await self._document(Status, "POST", _job(id, "/resume"), body, repeatable=False)

    async def cancel(self, id: str) -> Status:
        """Stop a job for good. Its replications stay."""
        return await self._document(Status, "POST", _job(id, "/cancel"), repeatable=False)

    async def delete(self, id: str) -> None:
        """Remove a job and its replications."""
        await self._call("DELETE", _job(id), repeatable=False)

    async def wait(
        self,
        id: str,
        timeout: float | None = None,
        on_status: Callable[[Status], object] | None = None,
        *,
        outage_seconds: float = OUTAGE_SECONDS,
    ) -> Status:
        """The status, once the job has finished, paused, failed or been cancelled.

        `on_status` sees each change. After `timeout` seconds this raises `TimeoutError`, and the
        job goes on. The service may be away for `outage_seconds` at a stretch.
        """
        began = answered = time.monotonic()
        end = began + (float("inf") if timeout is None else timeout)
        latest = None
        while True:
            patience = min(30.0, max(end - time.monotonic(), 1.0))
            try:
                status = await self._document(
                    Status, "GET", _job(id), repeatable=False, timeout=patience
                )
            except (ServiceError, ServiceUnreachable) as error:
                if not _may_pass(error) or time.monotonic() - answered > outage_seconds:
                    raise
                state = f"out of reach ({error})"
            else:
                if on_status and status != latest:
                    on_status(status)
                if not status.active:
                    return status
                latest, state, answered = status, status.state, time.monotonic()
            now = time.monotonic()
            if now >= end:
                raise TimeoutError(f"Job {id} is still {state} after {timeout:g} seconds.")
            # Looking less often as time goes by keeps the delay to a tenth of the wait.
            await self._sleep(min(max((now - began) / 10, 0.02), 0.5, end - now))

    async def stream(
        self, id: str, *, after: int = 0, outage_seconds: float = OUTAGE_SECONDS
    ) -> AsyncGenerator[Event | Status, None]:
        """Each decision once, and statuses in between, until the job is no longer active.

        `after` is the id of the last event that you have. The service may be away for
        `outage_seconds` at a stretch.
        """
        answered = time.monotonic()
        while True:
            headers = {"Last-Event-ID": str(after)} if after else {}
            try:
                body = self._body("GET", _job(id, "/stream"), headers=headers)
                async with aclosing(body), aclosing(_server_sent(body)) as messages:
                    async for kind, data in messages:
                        if kind == b"decision":
                            event = self._parse(Event, data)
                            after = event.id
                            yield event
                        elif kind == b"status":
                            status = self._parse(Status, data)
                            yield status
                            if not status.active:
                                return
                        answered = time.monotonic()
                raise ServiceUnreachable(f"The stream from {self.url} ended before the job did.")
            except (ServiceError, ServiceUnreachable) as error:
                if not _may_pass(error) or time.monotonic() - answered > outage_seconds:
                    raise
            await self._sleep(0.5)

    async def _pages(
        self, kind: type[Page[Document]], path: str, **query: Any
    ) -> AsyncGenerator[Document, None]:
        query = {name: value for name, value in query.items() if value is not None}
        while True:
            page = await self._document(kind, "GET", path, params={**query, "limit": MAX_PAGE})
            for item in page.items:
                yield item
            if page.next is None:
                return
            query["cursor"] = page.next

    async def _document(
        self, kind: type[Document], method: str, path: str, body: Any = None, **request: Any
    ) -> Document:
        if body is not None:
            request["content"] = json.dumps(body, default=_plain).encode()
            request["headers"] = {"Content-Type": "application/json", **request.get("headers", {})}
        return self._parse(kind, await self._call(method, path, **request))

    def _parse(self, kind: type[Document], data: bytes) -> Document:
        try:
            document = kind.model_validate_json(data)
        except ValidationError:
            raise ServiceUnreachable(
                f"What answers at {self.url} is not a simselect service: {data[:80]!r}"
            ) from None
        for item in document.items if isinstance(document, Page) else [document]:
            if isinstance(item, Status):
                item.with_details(self._details(item.id))
        return document

    async def _call(self, method: str, path: str, repeatable: bool = True, **request: Any) -> bytes:
        pauses = list(_RETRY_PAUSES) if repeatable else []
        while True:
            try:
                return b"".join([chunk async for chunk in self._body(method, path, **request)])
            except (ServiceError, ServiceUnreachable) as error:
                # A service that was never there is a wrong address, and that is said at once.
                absent = isinstance(error.__cause__, httpx.ConnectError | httpx.ConnectTimeout)
                if not pauses or not _may_pass(error) or (absent and pauses == [*_RETRY_PAUSES]):
                    raise
            await self._sleep(pauses.pop(0))

    async def _body(self, method: str, path: str, **request: Any) -> AsyncGenerator[bytes, None]:
        try:
            async with (
                self._open(method, path, **request) as response,
                aclosing(self._chunks(response)) as chunks,
            ):
                if not response.is_success:
                    raise _refusal(response, b"".join([chunk async for chunk in chunks]))
                async for chunk in chunks:
                    yield chunk
        except httpx.RequestError as error:
            raise ServiceUnreachable(
                f"No answer from the service at {self.url}: {str(error) or type(error).__name__}. "
                "Is `simselect serve` running there?"
            ) from error


async def _server_sent(
    chunks: AsyncGenerator[bytes, None],
) -> AsyncGenerator[tuple[bytes, bytes], None]:
    """The kind and data of each whole event. A comment that keeps the line open has neither."""
    rest, kind, data = b"", b"", []
    async for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        for line in lines:
            field, _, value = line.rstrip(b"\r").partition(b":")
            if field == b"event":
                kind = value.strip()
            elif field == b"data":
                data.append(value)
            elif not line.strip():
                yield kind, b"\n".join(data)
                kind, data = b"", []


def _refusal(response: httpx.Response, body: bytes) -> ServiceError:
    code, title = response.status_code, response.reason_phrase
    try:
        problem = ProblemDocument.model_validate_json(body)
    except ValidationError:  # a proxy's page, or some other server's
        detail = f"The server answered {code} {title}: {body[:200]!r}"
        problem = ProblemDocument(title=title, status=code, detail=detail)
    return ServiceError(code, problem)


def _may_pass(error: ServiceError | ServiceUnreachable) -> bool:
    return isinstance(error, ServiceUnreachable) or error.status in _PASSING


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, SecretStr):
        return value.get_secret_value()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be sent; use numbers, text, lists and dicts.")


def _segment(id: str) -> str:
    if not id:
        raise ValueError("The id is empty.")
    return quote(id, safe="").replace(".", "%2E")  # or `..` would climb the path


def _job(id: str, part: str = "") -> str:
    return f"/v1/jobs/{_segment(id)}{part}"
