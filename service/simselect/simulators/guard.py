"""Where the service may connect. It calls URLs that users give it, from inside their network.

A name is resolved here, every address is checked, and the connection then goes to a checked
address and not to the name. So a name cannot pass the check and then point elsewhere.
"""

import asyncio
import ipaddress
import socket
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase

import httpx

from simselect.simulators.work import Unreachable

Resolver = Callable[[str], Awaitable[list[str]]]
Address = ipaddress.IPv4Address | ipaddress.IPv6Address

# Cloud metadata services that do not live at a link-local address.
_METADATA = {ipaddress.ip_address("fd00:ec2::254"), ipaddress.ip_address("100.100.100.200")}
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class Forbidden(Unreachable):
    """The service will not connect there."""


def checked_url(text: str) -> httpx.URL:
    """A simulator's base URL, with no trailing slash."""
    try:
        url = httpx.URL(text.strip())
        host = url.host
    except (httpx.InvalidURL, ValueError):
        raise Forbidden("is not a valid URL") from None
    if url.scheme not in ("http", "https") or not host:
        raise Forbidden("must start with http:// or https:// and name a host")
    if url.userinfo or url.query or url.fragment:
        raise Forbidden("must hold no password, query or fragment. Give a secret as `token`")
    if url.port is not None and not 0 < url.port < 2**16:
        raise Forbidden("has a port outside 1 to 65535")
    return url.copy_with(path=url.path.rstrip("/"))


async def resolve(host: str) -> list[str]:
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


class Guard:
    """`allowed` holds host names (with `*` wildcards), addresses and networks. Empty allows all."""

    def __init__(self, allowed: Sequence[str] = (), resolver: Resolver = resolve) -> None:
        self._resolver = resolver
        self._patterns = [entry.lower() for entry in allowed]
        self._networks = []
        for entry in allowed:
            with suppress(ValueError):
                self._networks.append(ipaddress.ip_network(entry, strict=False))

    async def addresses(self, url: httpx.URL) -> list[str]:
        """The addresses to try for a URL. Raises `Forbidden` if any of its host's is off limits."""
        host = url.raw_host.decode()
        is_named = not self._patterns or any(fnmatchcase(host, p) for p in self._patterns)
        unlisted = Forbidden(f"the host {host!r} is not on the service's `simulator_hosts` list")
        if not is_named and not self._networks:
            raise unlisted
        try:
            found = [str(ipaddress.ip_address(host))]
        except ValueError:
            try:
                found = await self._resolver(host)
            except (OSError, UnicodeError):
                raise Unreachable(f"the name {host!r} does not resolve") from None
        for address in map(_unwrapped, found):
            if address.is_link_local or address in _METADATA:
                raise Forbidden(f"{host} is a link-local or metadata address, which is refused")
            if address.is_multicast or address.is_unspecified:
                raise Forbidden(f"{host} is not one machine's address. Did you mean 127.0.0.1?")
        if not is_named:
            found = [a for a in found if any(_unwrapped(a) in net for net in self._networks)]
        if not found:
            raise unlisted
        return found


def _unwrapped(text: str) -> Address:
    """The IPv4 address inside an IPv6 one, if there is one."""
    address = ipaddress.ip_address(text)
    if isinstance(address, ipaddress.IPv4Address):
        return address
    if address in _NAT64:
        return ipaddress.IPv4Address(int(address) & 0xFFFFFFFF)
    return address.ipv4_mapped or address.sixtofour or address
