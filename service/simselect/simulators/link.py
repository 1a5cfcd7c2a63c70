"""HTTP to one endpoint: a deadline for the whole exchange, a cap on the reply, no redirects.

Requests go straight to httpx's transports, which follow no redirects and read no proxy settings.
There is one for each connection, because a shared pool's cost per request grows with its size.
"""

import asyncio
import ssl
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx
import pydantic_core

from simselect.simulators.guard import Guard
from simselect.simulators.work import BadReply, Broken, Later, Refused, Unreachable
from simselect_schemas.limits import MAX_BODY_VALUES, MAX_REPLY_BYTES

_CONNECT_SECONDS = 5
_LONGEST_WAIT_SECONDS = 3_600
_EXCERPT = 500


@cache
def _tls() -> ssl.SSLContext:
    """Shared, and built only when needed: that takes a tenth of a second."""
    return ssl.create_default_context()


@cache
def _no_tls() -> ssl.SSLContext:
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class TimedOut(Broken):
    pass


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    retry_after: str | None


class Link:
    def __init__(self, url: httpx.URL, token: str | None, guard: Guard) -> None:
        self._url, self._token, self._guard = url, token, guard
        self._headers = [
            (b"host", url.netloc),
            (b"accept", b"application/json"),
            (b"accept-encoding", b"identity"),
            (b"content-type", b"application/json"),
            *([(b"authorization", f"Bearer {token}".encode())] if token else []),
        ]
        self._extensions = {
            "sni_hostname": url.raw_host.decode(),
            "timeout": {"connect": _CONNECT_SECONDS},
        }
        self._addresses: list[str] = []  # the last one that worked comes first
        self._targets: dict[tuple[str, str], httpx.URL] = {}
        self._idle: list[httpx.AsyncHTTPTransport] = []
        self._closed = False

    async def close(self) -> None:
        """Calls that are under way go on, and close their connections when they end."""
        self._closed = True
        while self._idle:
            await self._idle.pop().aclose()

    def without_secret(self, text: str) -> str:
        """A simulator's words, fit to show: short, printable, and with no echo of its token."""
        text = text.replace(self._token, "[token]") if self._token else text
        return "".join(c if c.isprintable() else " " for c in text[: 4 * _EXCERPT]).strip()

    async def call(self, path: str, payload: Any, seconds: float) -> bytes:
        """POST `payload`, or GET without one. Returns the body of a 200, or raises a `Fault`."""
        content = None if payload is None else pydantic_core.to_json(payload)
        try:
            async with asyncio.timeout(seconds):
                answer = await self._exchange(path, content)
        except TimeoutError:
            raise TimedOut(f"no complete answer within {seconds:g} s") from None
        # On uvloop, a socket that is reset just after it connects gives anyio an AttributeError.
        except (httpx.HTTPError, OSError, AttributeError) as error:
            cause = self.without_secret(str(error)) or type(error).__name__
            raise Broken(f"the connection broke ({cause})") from None
        if answer.status == 200:
            return answer.body
        message = f"it answered {answer.status}{self._detail(answer.body)}"
        if answer.status in (429, 503):
            raise Later(message, _seconds(answer.retry_after))
        if answer.status in (400, 413, 422):
            raise Refused(message)
        if answer.status < 400:
            raise BadReply(f"{message}. Only 200 is an answer, and redirects are not followed")
        raise Broken(message)

    def parse(self, body: bytes) -> Any:
        """JSON, in which NaN and infinities are let through so that the error can name them."""
        if len(body) > MAX_BODY_VALUES and sum(map(body.count, b",[{")) > MAX_BODY_VALUES:
            raise BadReply(f"its answer holds more than {MAX_BODY_VALUES:,} values")
        try:
            return pydantic_core.from_json(body, allow_inf_nan=True)
        except ValueError:
            start = self.without_secret(body[:8_192].decode(errors="replace"))[:80]
            raise BadReply(f"its answer is not JSON; it starts {start!r}") from None

    async def _exchange(self, path: str, content: bytes | None) -> Answer:
        if not self._addresses:
            self._addresses = await self._guard.addresses(self._url)
        addresses, cause = self._addresses, ""
        for position, address in enumerate(addresses):
            try:
                answer = await self._send(address, path, content)
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                cause = str(error) or "no answer"
                continue
            self._addresses = addresses[position:]
            return answer
        self._addresses = []  # resolve the name again next time: the simulator may have moved
        raise Unreachable(f"cannot connect ({cause})")

    async def _send(self, address: str, path: str, content: bytes | None) -> Answer:
        if (address, path) not in self._targets:
            base = self._url.path.rstrip("/")
            self._targets[address, path] = self._url.copy_with(host=address, path=base + path)
        request = httpx.Request(
            "GET" if content is None else "POST",
            self._targets[address, path],
            headers=self._headers,
            content=content,
            extensions=self._extensions,
        )
        transport = self._idle.pop() if self._idle else self._new_transport()
        try:
            response = await transport.handle_async_request(request)
            try:
                body = await _read_capped(response)
            finally:
                await response.aclose()
        except BaseException:
            await transport.aclose()
            raise
        if self._closed:
            await transport.aclose()
        else:
            self._idle.append(transport)
        return Answer(response.status_code, body, response.headers.get("retry-after"))

    def _new_transport(self) -> httpx.AsyncHTTPTransport:
        # Idle connections are dropped before the usual five seconds at which servers do.
        return httpx.AsyncHTTPTransport(
            verify=_tls() if self._url.scheme == "https" else _no_tls(),
            limits=httpx.Limits(max_connections=1, keepalive_expiry=4),
        )

    def _detail(self, body: bytes) -> str:
        text = body[:65_536].decode(errors="replace")
        try:
            parsed = pydantic_core.from_json(text)
            text = str(parsed.get("detail") or parsed["error"]["message"])
        except (ValueError, AttributeError, KeyError, TypeError):
            pass
        text = self.without_secret(text)[:_EXCERPT]
        return f": {text}" if text else ""


async def _read_capped(response: httpx.Response) -> bytes:
    too_large = BadReply(f"its answer is larger than the limit of {MAX_REPLY_BYTES // 2**20} MiB")
    if int(response.headers.get("content-length", 0)) > MAX_REPLY_BYTES:
        raise too_large
    body = bytearray()
    assert isinstance(response.stream, httpx.AsyncByteStream)
    async for chunk in response.stream:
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
