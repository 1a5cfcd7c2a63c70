"""HTTP to one endpoint: a deadline for the whole exchange, a cap on the reply, no redirects.

It uses aiohttp, which takes a third of httpx's time for a request. With many slots, that time is
what limits a job. It reads no proxy settings, and keeps no cookies.

A name may have several addresses, and may move. The link stays with one address until a health
check fails there. Then it resolves the name again, and gives the next address its turn.
"""

import asyncio
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import aiohttp
import httpx
import pydantic_core
import yarl

from simselect.compat.messages import kind_in, missing_output_in
from simselect.sources.endpoints.guard import Guard
from simselect.sources.work import BadReply, Broken, Later, Refused, Unreachable
from simselect_client.connection import trust_store
from simselect_schemas.limits import MAX_BODY_VALUES, MAX_REPLY_BYTES

_CONNECT_SECONDS = 5
_LONGEST_WAIT_SECONDS = 3_600
_EXCERPT = 500
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 9}


@cache
def _keepalive_options() -> list[tuple[int, int, int]]:
    """A call may be silent for hours. These keep a firewall from forgetting it, and notice within
    two minutes that the simulator's machine is gone. Some platforms lack or refuse some of them."""
    options: list[tuple[int, int, int]] = [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)]
    with socket.socket() as trial:
        for name, value in _KEEPALIVE.items():
            with suppress(AttributeError, OSError):
                option = (socket.IPPROTO_TCP, getattr(socket, name), value)
                trial.setsockopt(*option)
                options.append(option)
    return options


def _new_socket(address: aiohttp.AddrInfoType) -> socket.socket:
    made = socket.socket(*address[:3])
    for option in _keepalive_options():
        made.setsockopt(*option)
    return made


def _new_session(scheme: str) -> aiohttp.ClientSession:
    try:
        trusted = trust_store(scheme)
    except ValueError as error:
        raise Unreachable(str(error)) from None
    connector = aiohttp.TCPConnector(
        ssl=trusted,
        limit=0,
        keepalive_timeout=4,  # servers usually drop an idle connection after five seconds
        socket_factory=_new_socket,
        resolver=aiohttp.ThreadedResolver(),
    )
    return aiohttp.ClientSession(
        connector=connector,
        timeout=aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS),
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,
    )


class TimedOut(Broken):
    pass


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after: str | None


@dataclass(eq=False)
class _UnderWay:
    deadline: asyncio.Timeout
    address: str | None = None
    is_stranded: bool = False  # at an address that the name no longer has


class Link:
    def __init__(self, url: httpx.URL, token: str | None, guard: Guard) -> None:
        self._url, self._token, self._guard = url, token, guard
        self._headers = {
            "host": url.netloc.decode(),
            "accept": "application/json",
            "accept-encoding": "identity",
            "content-type": "application/json",
            **({"authorization": f"Bearer {token}"} if token else {}),
        }
        self._certified_name = url.raw_host.decode() if url.scheme == "https" else None
        self._addresses: list[str] = []  # the one in use comes first; none, until it is resolved
        self._failed_at: dict[str, float] = {}  # for each address that the name last had
        self._under_way: set[_UnderWay] = set()
        self.demand: int | None = None  # slots that the jobs could use, to tell in a health check
        self._targets: dict[tuple[str, str], yarl.URL] = {}
        self._session: aiohttp.ClientSession | None = None
        self._closed = False

    async def close(self) -> None:
        """Calls that are under way go on, and close their connections when they end."""
        self._closed = True
        if self._session and not self._under_way:
            session, self._session = self._session, None
            await session.close()

    def move_on(self) -> None:
        """A health check has failed at the address in use."""
        if self._addresses:
            self._failed_at[self._addresses[0]] = time.monotonic()
        self._addresses = []

    @property
    def has_untried_address(self) -> bool:
        return 0 in self._failed_at.values()

    async def has_moved(self) -> bool:
        """Whether the name has lost the address in use. If so, the calls there are broken off."""
        if not self._addresses:
            return False
        address = self._addresses[0]
        try:
            if address in await self._guard.addresses(self._url):
                return False
        except Unreachable:
            return False
        for call in self._under_way:
            if call.address == address and not call.deadline.expired():
                call.is_stranded = True
                call.deadline.reschedule(0)
        return True

    def without_secret(self, text: str) -> str:
        """A simulator's words, fit to show: short, printable, and with no echo of its token."""
        text = text.replace(self._token, "[token]") if self._token else text
        return "".join(c if c.isprintable() else " " for c in text[: 4 * _EXCERPT]).strip()

    async def call(self, path: str, payload: Any, seconds: float) -> bytes:
        """POST `payload`, or GET without one. Returns the body of a 200, or raises a `Fault`."""
        content = None if payload is None else pydantic_core.to_json(payload)
        self._under_way.add(call := _UnderWay(asyncio.timeout(seconds)))
        try:
            async with call.deadline:
                answer = await self._exchange(call, path, content)
        except TimeoutError:
            if call.is_stranded:
                raise Broken(f"its name has moved away from {call.address}") from None
            raise TimedOut(f"no complete answer within {seconds:g} s") from None
        except (aiohttp.ClientError, OSError) as error:
            cause = self.without_secret(str(error)) or type(error).__name__
            raise Broken(f"the connection broke ({cause})") from None
        finally:
            self._under_way.remove(call)
            if self._closed:
                await self.close()
        if answer.status == 200:
            return answer.body
        message = f"it answered {answer.status}{self._detail(answer.body)}"
        if answer.status in (429, 503):
            raise Later(message, _seconds(answer.retry_after))
        if answer.status in (400, 413, 422):
            raise Refused(message, kind_in(message), missing_output_in(message))
        if answer.status < 400:
            raise BadReply(f"{message}. Only 200 is an answer, and redirects are not followed")
        raise Broken(message, kind_in(message), missing_output_in(message))

    def parse(self, body: bytes) -> Any:
        """JSON, in which NaN and infinities are let through so that the error can name them."""
        if len(body) > MAX_BODY_VALUES and sum(map(body.count, b",[{")) > MAX_BODY_VALUES:
            raise BadReply(f"its answer holds more than {MAX_BODY_VALUES:,} values")
        try:
            return pydantic_core.from_json(body, allow_inf_nan=True)
        except ValueError:
            start = self.without_secret(body[:8_192].decode(errors="replace"))[:80]
            raise BadReply(f"its answer is not JSON; it starts {start!r}") from None

    async def _exchange(self, call: _UnderWay, path: str, content: bytes | None) -> Answer:
        if not self._addresses:
            found = await self._guard.addresses(self._url)
            self._failed_at = {address: self._failed_at.get(address, 0) for address in found}
            self._addresses, self._targets = sorted(found, key=self._failed_at.__getitem__), {}
        cause = ""
        for address in self._addresses:
            call.address = address
            try:
                return await self._send(address, path, content)
            except (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError) as error:
                cause = _why_not_connected(error)
                if address in self._addresses:
                    self._failed_at[address] = time.monotonic()
                    self._addresses = [other for other in self._addresses if other != address]
        raise Unreachable(f"cannot connect ({cause})")

    async def _send(self, address: str, path: str, content: bytes | None) -> Answer:
        if (address, path) not in self._targets:
            base = self._url.path.rstrip("/")
            target = self._url.copy_with(host=address, path=base + path)
            self._targets[address, path] = yarl.URL(str(target), encoded=True)
        headers = self._headers
        if content is None and self.demand is not None:
            headers = {**headers, "simselect-demand": str(self.demand)}
        self._session = self._session or _new_session(self._url.scheme)
        async with self._session.request(
            "GET" if content is None else "POST",
            self._targets[address, path],
            headers=headers,
            data=content,
            allow_redirects=False,
            server_hostname=self._certified_name,
        ) as response:
            body = await _read_capped(response)
        return Answer(response.status, body, response.headers.get("retry-after"))

    def _detail(self, body: bytes) -> str:
        text = body[:65_536].decode(errors="replace")
        try:
            parsed = pydantic_core.from_json(text)
            text = str(parsed.get("detail") or parsed["error"]["message"])
        except (ValueError, AttributeError, KeyError, TypeError):
            pass
        text = self.without_secret(text)[:_EXCERPT]
        return f": {text}" if text else ""


def _why_not_connected(error: aiohttp.ClientError) -> str:
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return str(error.certificate_error)
    if isinstance(error, aiohttp.ClientConnectorError):
        return error.os_error.strerror or str(error.os_error) or "no answer"
    return "no answer"


async def _read_capped(response: aiohttp.ClientResponse) -> bytes:
    too_large = BadReply(f"its answer is larger than the limit of {MAX_REPLY_BYTES // 2**20} MiB")
    if (response.content_length or 0) > MAX_REPLY_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise too_large
    return bytes(body)


def _seconds(retry_after: str | None) -> float | None:
    """`Retry-After` is a number of seconds or a date."""
    try:
        seconds = float(retry_after or "")
    except ValueError:
        try:
            seconds = (parsedate_to_datetime(retry_after or "") - datetime.now(UTC)).total_seconds()
        except (ValueError, TypeError):
            return None
    return min(seconds, _LONGEST_WAIT_SECONDS) if seconds > 0 else None
