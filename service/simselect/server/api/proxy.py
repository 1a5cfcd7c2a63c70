"""Serving behind a reverse proxy, which may add TLS and put the service under a sub-path."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_OWN_FOLDERS = ("v1", "dashboard", "static-offline-docs")


class UnderPrefix:
    """Takes every path with `prefix` or without, as proxies differ. Links always have it.

    `Location` is kept to a path, because only the caller knows which scheme and host it used.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix
        # Then a path that starts with it cannot be told from one that has lost it.
        self._is_ambiguous = prefix[1:].partition("/")[0] in _OWN_FOLDERS

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix, path = self._prefix, scope["path"]
        if self._is_ambiguous or not f"{path}/".startswith(f"{prefix}/"):
            path = prefix + path

        async def send_relocated(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] > 200:
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    own = f"{scope['scheme']}://{Headers(scope=scope).get('host')}"
                    # A route gives a path of its own, and the router's redirect a whole URL.
                    is_path = location.startswith("/")
                    headers["location"] = (
                        prefix + location if is_path else location.removeprefix(own)
                    )
            await send(message)

        return await self._app(
            {**scope, "root_path": prefix, "path": path}, receive, send_relocated
        )
