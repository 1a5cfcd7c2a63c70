"""Keeps a simulator registered with a service, whichever starts first or restarts."""

import asyncio
import contextlib
import ipaddress
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from simselect_client.client import AsyncClient
from simselect_client.errors import ServiceError, ServiceUnreachable
from simselect_client.kit.workers.pool import log

_LOOK_SECONDS = 5.0
_LEAVE_SECONDS = 3.0


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def own_address(bound_host: str, service_url: str) -> str:
    """Where the service can reach a server. 0.0.0.0 becomes our address on the route to it."""
    if not ipaddress.ip_address(bound_host).is_unspecified:
        return bound_host
    family = socket.AF_INET6 if ":" in bound_host else socket.AF_INET
    service = urlsplit(service_url)
    with socket.socket(family, socket.SOCK_DGRAM) as probe:
        probe.connect((service.hostname, service.port or 80))  # picks a route, and sends nothing
        return probe.getsockname()[0]


@dataclass
class Registrar:
    service: AsyncClient
    host: str
    port: int
    advertise: str | None
    token: str | None = field(repr=False)
    timeout_seconds: float | None
    _id: str | None = None

    async def stay_registered(self) -> None:
        pause, complaint = 0.1, None
        while True:
            try:
                await self._register_if_missing()
            except (ServiceError, ServiceUnreachable, OSError) as error:
                if str(error) != complaint:
                    log.warning("Registration failed, and will be tried again: %s", error)
                pause = min(2 * pause, _LOOK_SECONDS / 2) if complaint else 0.1
                complaint = str(error)
            else:
                pause, complaint = _LOOK_SECONDS, None
            await asyncio.sleep(pause)

    async def _register_if_missing(self) -> None:
        if self._id and any(known.id == self._id for known in await self.service.simulators()):
            return
        url = self.advertise or url_of(
            await asyncio.to_thread(own_address, self.host, self.service.url), self.port
        )
        entry = await self.service.register(
            url, token=self.token, timeout_seconds=self.timeout_seconds
        )
        self._id = entry.id
        log.info("Registered with %s as %s", self.service.url, entry.url)

    async def leave(self) -> None:
        with contextlib.suppress(ServiceError, OSError):
            async with asyncio.timeout(_LEAVE_SECONDS):
                if self._id:
                    await self.service.remove_simulator(self._id)
        await self.service.aclose()
