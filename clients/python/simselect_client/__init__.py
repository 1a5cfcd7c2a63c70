"""The clients of a simselect service, and the kit that serves a model as a simulator.

Each name is imported on first use, so that a simulator's worker loads no HTTP library and a client
no server.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simselect_client.client import AsyncClient, Client
    from simselect_client.errors import ServiceError, ServiceUnreachable
    from simselect_client.kit.http.server import serve

__all__ = ["AsyncClient", "Client", "ServiceError", "ServiceUnreachable", "serve"]

_HOMES = {
    "AsyncClient": "client",
    "Client": "client",
    "ServiceError": "errors",
    "ServiceUnreachable": "errors",
    "serve": "kit.http.server",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
