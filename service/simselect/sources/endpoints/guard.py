"""Where the service may connect. It calls URLs that users give it, from inside their network.

A name is resolved here, every address is checked, and the connection then goes to a checked
address and not to the name. So a name cannot pass the check and then point elsewhere.
"""

import asyncio
import ipaddress
import re
import socket
from collections.abc import Awaitable, Callable, Sequence
from fnmatch import fnmatchcase

import httpx

from simselect.sources.work import Unreachable

Resolver = Callable[[str], Awaitable[list[str]]]
Address = ipaddress.IPv4Address | ipaddress.IPv6Address

# Cloud metadata services that do not live at a link-local address.
_METADATA = [
    ipaddress.ip_network(network)
    for network in (
        "100.100.100.200",
        "168.63.129.16",
        "192.0.0.192",
        "fd00:ec2::/64",
        "fd20:ce::254",
    )
]
# Their last four bytes are an IPv4 address that a gateway may forward to.
_CARRIERS = [ipaddress.ip_network(net) for net in ("64:ff9b::/96", "64:ff9b:1::/48", "::/96")]
# A name needs a letter: `10.0.0.*` would also match the name 10.0.0.example.com.
_NAME_PATTERN = re.compile(r"\*|(?=.*[a-z])[a-z0-9_.*-]+")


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
        self._is_open = not allowed
        self._patterns, self._networks = [], []
        for entry in map(str.lower, allowed):
            try:
                self._networks.append(ipaddress.ip_network(entry.strip("[]"), strict=False))
            except ValueError:
                if not _NAME_PATTERN.fullmatch(entry):
                    raise ValueError(
                        "takes names (`*.lab.example`), addresses and networks (`10.0.0.0/24`), "
                        "with no scheme or port"
                    ) from None
                self._patterns.append(entry)

    async def addresses(self, url: httpx.URL) -> list[str]:
        """The addresses to try for a URL. Raises `Forbidden` if any of its host's is off limits."""
        host = url.raw_host.decode()
        is_named = self._is_open or any(fnmatchcase(host, p) for p in self._patterns)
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
            if address.is_link_local or any(address in net for net in _METADATA):
                raise Forbidden(f"{host} is a link-local or metadata address, which is refused")
            if address.is_multicast or address.is_unspecified:
                raise Forbidden(f"{host} is not one machine's address. Did you mean 127.0.0.1?")
        if not is_named:
            found = [a for a in found if any(_unmapped(a) in net for net in self._networks)]
        if not found:
            raise unlisted
        return found


def _unmapped(text: str) -> Address:
    """The address that a socket really connects to."""
    address = ipaddress.ip_address(text)
    return getattr(address, "ipv4_mapped", None) or address


def _unwrapped(text: str) -> Address:
    """The IPv4 address inside an IPv6 one, if there is one."""
    address = ipaddress.ip_address(text)
    if isinstance(address, ipaddress.IPv4Address):
        return address
    if any(address in net for net in _CARRIERS) and not address.is_loopback:
        return ipaddress.IPv4Address(int(address) & 0xFFFFFFFF)
    return address.ipv4_mapped or address.sixtofour or address
