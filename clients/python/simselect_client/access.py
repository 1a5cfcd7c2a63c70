"""Who may call a server: the rule that the service and the simulator kit share.

On loopback no token is needed, but any web page that the user has open can reach loopback too.
A page cannot forge `Host` or `Origin`, so those two tell it apart: a foreign `Host` is DNS
rebinding, and a foreign `Origin` is a cross-site request. Every other address needs a token.
"""

import hmac
import ipaddress
import re
from collections.abc import Collection

_HOST_AND_PORT = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def is_loopback(host: str) -> bool:
    """Whether a name or address, without a port, can only mean this machine."""
    host = host.lower().removeprefix("[").removesuffix("]")
    if host in ("localhost", "localhost."):
        return True
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def browser_refusal(
    host_header: str | None,
    origin_header: str | None,
    allowed_hosts: Collection[str] = (),
    allowed_origins: Collection[str] = (),
) -> str | None:
    """Why a request may come from a foreign web page, or None. `*` in a list allows any."""
    host = (host_header or "").lower()
    # Browsers always send Host, so a request without one is no page's.
    if host and not _is_allowed_host(host, allowed_hosts):
        return f"The Host header {host[:100]!a} does not name this server. Use 127.0.0.1."
    if origin_header is None:
        return None
    origin = origin_header.lower()
    if host and origin in (f"http://{host}", f"https://{host}"):
        return None
    if any(allowed.lower().rstrip("/") in ("*", origin) for allowed in allowed_origins):
        return None
    return f"Pages from the Origin {origin[:100]!a} may not call this server."


def _is_allowed_host(host: str, allowed_hosts: Collection[str]) -> bool:
    match = _HOST_AND_PORT.fullmatch(host)
    if not match:
        return False
    name = match[1] or match[2]
    spellings = ("*", name, f"[{name}]", host)
    return is_loopback(name) or any(allowed.lower() in spellings for allowed in allowed_hosts)


def bearer_token(authorization_header: str | None) -> str:
    """Empty if the header carries none."""
    scheme, _, offered = (authorization_header or "").partition(" ")
    return offered.strip() if scheme.lower() == "bearer" else ""


def bearer_matches(authorization_header: str | None, token: str | None) -> bool:
    """Whether the header carries this token, in constant time. An empty token matches nothing."""
    if not token:
        return False
    offered = bearer_token(authorization_header)
    return hmac.compare_digest(
        offered.encode(errors="backslashreplace"), token.encode(errors="backslashreplace")
    )
