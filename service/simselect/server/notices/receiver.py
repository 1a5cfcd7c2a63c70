"""HTTP to a `notify` URL: to an address that the guard has checked, with no redirect and no proxy.

Any part of the URL may be a secret. So no message here repeats it, or what the receiver says.
"""

import asyncio
from contextlib import suppress

import httpx

from simselect.sources.endpoints.guard import Forbidden, Guard
from simselect.sources.work import Unreachable
from simselect_client.connection import trust_store
from simselect_schemas import InvalidInput

POST_SECONDS = 15
_CONNECT_SECONDS = 5
_OFF_LIMITS = (
    "the service may not call that host. It must be one machine, not link-local, and on the "
    "service's `simulator_hosts` list if there is one"
)


class Undelivered(Exception):
    pass


class Unwanted(Undelivered):
    """The receiver asks for no further attempt."""


class Receiver:
    def __init__(self, url: str, guard: Guard) -> None:
        self._guard = guard
        try:
            self._url = httpx.URL(url)
            _ = self._url.host  # which decodes an international name
        except (httpx.InvalidURL, ValueError):
            raise InvalidInput.at("notify", "is not a valid URL") from None

    async def check(self) -> None:
        """Refuse a host that is off limits. One that is merely away may be back in time."""
        with suppress(Unreachable, TimeoutError):
            try:
                await asyncio.wait_for(self._guard.addresses(self._url), _CONNECT_SECONDS)
            except Forbidden:
                raise InvalidInput.at("notify", _OFF_LIMITS) from None

    async def post(self, body: bytes, headers: dict[str, str]) -> None:
        """Raises `Undelivered` unless the answer is 2xx."""
        try:
            async with asyncio.timeout(POST_SECONDS):
                status = await self._status(body, headers)
        except TimeoutError:
            raise Undelivered(f"no answer within {POST_SECONDS} s") from None
        except Forbidden:
            raise Undelivered(_OFF_LIMITS) from None
        except Unreachable:
            raise Undelivered("its name does not resolve") from None
        # On uvloop, a socket that is reset just after it connects gives anyio an AttributeError.
        except (httpx.HTTPError, OSError, AttributeError):
            raise Undelivered("the connection broke") from None
        if not httpx.codes.is_success(status):
            raise (Unwanted if status == httpx.codes.GONE else Undelivered)(f"it answered {status}")

    async def _status(self, body: bytes, headers: dict[str, str]) -> int:
        url, cause = self._url, "cannot connect"
        headers = headers | {
            "host": url.netloc.decode(),
            "content-type": "application/json",
            "user-agent": "simselect",
        }
        how = {"sni_hostname": url.raw_host.decode(), "timeout": {"connect": _CONNECT_SECONDS}}
        try:
            trusted = await asyncio.to_thread(trust_store, url.scheme)
        except ValueError as error:
            raise Undelivered(str(error)) from None
        async with httpx.AsyncHTTPTransport(verify=trusted) as transport:
            for address in await self._guard.addresses(url):
                target = url.copy_with(host=address)
                request = httpx.Request(
                    "POST", target, headers=headers, content=body, extensions=how
                )
                try:
                    response = await transport.handle_async_request(request)
                except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                    if "CERTIFICATE_VERIFY_FAILED" in str(error):
                        cause = "its certificate is not trusted"
                else:
                    await response.aclose()  # unread, so it may be of any size
                    return response.status_code
        raise Undelivered(cause)
