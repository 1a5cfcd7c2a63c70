"""How httpx is set up for one server, be it the service or a simulator."""

import functools
import ipaddress
import os
import ssl
import urllib.request
from contextlib import suppress
from typing import Any

import certifi
import httpx

from simselect_client.access import is_loopback

# Raise the number with each new kind of answer that the client can read. The service can then
# spare older clients what they would refuse.
_AGENT = "simselect-client/3"


def checked_token(token: str | None) -> str | None:
    """Refuse what no header can carry, before an error of httpx's can show it."""
    token = (token or "").strip()
    if not all("!" <= letter <= "~" for letter in token):
        raise ValueError("A token is made of visible ASCII characters, with no spaces.")
    return token or None


def client_options(url: str, token: str | None) -> dict[str, Any]:
    """The arguments of `httpx.Client` and `httpx.AsyncClient`, or a ValueError."""
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or (address.port or 0) > 65_535:
        raise ValueError("The URL must look like http://127.0.0.1:8000 or https://HOST.")
    token = checked_token(token)
    return {
        "base_url": address,
        "headers": {"User-Agent": _AGENT} | ({"Authorization": f"Bearer {token}"} if token else {}),
        "timeout": httpx.Timeout(120, connect=10),
        "verify": trust_store(address.scheme),
        "proxy": _proxy_for(address),
        # httpx would read every proxy variable, and fail on one that this server has no use for.
        "trust_env": False,
    }


def without_secrets(url: str) -> str:
    return str(httpx.URL(url).copy_with(userinfo=b"", query=None)).rstrip("/")


@functools.cache
def trust_store(scheme: str) -> ssl.SSLContext:
    """Whom the clients and the service trust: the system's authorities, and Mozilla's.

    Some Pythons find no store on their system, hence the second. Whoever sets `SSL_CERT_FILE` or
    `SSL_CERT_DIR` has made a choice, and gets nothing added to it.
    """
    if scheme != "https":  # reading the certificates is slow, and plain http needs none
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context = ssl.create_default_context()
    if chosen := os.environ.get("SSL_CERT_FILE"):
        try:
            context.load_verify_locations(chosen)
        except OSError as error:
            raise ValueError(f"SSL_CERT_FILE names no file of certificates ({error}).") from None
    elif not os.environ.get("SSL_CERT_DIR"):
        context.load_verify_locations(certifi.where())
    return context


def _proxy_for(address: httpx.URL) -> httpx.Proxy | None:
    proxies = urllib.request.getproxies()
    kind = address.scheme if proxies.get(address.scheme) else "all"
    # A proxy's loopback is not ours.
    if not proxies.get(kind) or is_loopback(address.host):
        return None
    if any(_covers(entry.strip(), address) for entry in proxies.get("no", "").split(",")):
        return None
    url = proxies[kind] if "://" in proxies[kind] else f"http://{proxies[kind]}"
    is_tls = url.lower().startswith("https:")
    context = trust_store("https") if is_tls else None
    try:
        return httpx.Proxy(url, ssl_context=context)
    except (ValueError, httpx.InvalidURL):
        # Not the value itself, which may hold a password.
        raise ValueError(
            f"{kind.upper()}_PROXY must be a URL that starts with http://, https:// or socks5://. "
            f"If {address.host} needs no proxy, add it to NO_PROXY."
        ) from None


def _covers(entry: str, address: httpx.URL) -> bool:
    """Whether an entry of `NO_PROXY` means this server: as a domain, an address or a network."""
    with suppress(ValueError):
        network = ipaddress.ip_network(entry.strip("[]"), strict=False)
        return ipaddress.ip_address(address.host) in network
    name = entry.lower().rpartition("://")[2].lstrip("*.").rstrip("/.")
    host = f"[{address.host}]" if ":" in address.host else address.host
    port = address.port or (443 if address.scheme == "https" else 80)
    spellings = (f".{host.rstrip('.')}", f".{host}:{port}")
    return entry == "*" or any(spelling.endswith(f".{name}") for spelling in spellings)
