"""How httpx is set up for one server, be it the service or a simulator."""

import functools
import ssl
from typing import Any

import httpx

from simselect_client.access import is_loopback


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
        "headers": {"Authorization": f"Bearer {token}"} if token else {},
        "timeout": httpx.Timeout(120, connect=10),
        "verify": _tls(address.scheme),
        # A proxy's loopback is not ours.
        "trust_env": not is_loopback(address.host),
    }


def without_secrets(url: str) -> str:
    return str(httpx.URL(url).copy_with(userinfo=b"", query=None)).rstrip("/")


@functools.cache
def _tls(scheme: str) -> ssl.SSLContext:
    # Reading the certificates is slow. Plain http gets a context that trusts nobody.
    if scheme == "https":
        return httpx.create_ssl_context()
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
