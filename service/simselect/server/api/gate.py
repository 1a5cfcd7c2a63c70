"""Who gets in: the checks that come before every route."""

from collections import Counter
from urllib.parse import urlsplit

from fastapi import Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from simselect.server.access.tokens import Tokens
from simselect.server.api import permissions
from simselect.server.api.problems import problem
from simselect.server.api.settings import Settings
from simselect_client.access import browser_refusal, is_loopback

# These hold no data. The dashboard's own pages must load so that they can ask for the token.
OPEN_PATHS = ("", "/", "/healthz", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/dashboard/", "/static-offline-docs/")
_PROXY_MEND = (
    "If the service is behind a proxy, start it with --public-url and the address that people "
    "open, such as https://lab.example/simselect."
)
_LIST_MEND = (
    "It is not that of the service's --public-url. To let it in as well, add it to "
    "SIMSELECT_ALLOWED_HOSTS or SIMSELECT_CORS_ORIGINS."
)
_NO_FILE = "The service cannot read its tokens file just now. Its log says why."
_SAFETY_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]


class Gate:
    """It leaves the token's `Holder` in the scope, for the routes."""

    def __init__(
        self, app: ASGIApp, settings: Settings, tokens: Tokens, answers: Counter[int]
    ) -> None:
        self._app, self._tokens, self._answers = app, tokens, answers
        # On other addresses the token keeps pages out, and the service cannot know all its names.
        # Nor can it behind a proxy: nginx sends the name of its `upstream` block.
        is_shared = not is_loopback(settings.host) or (settings.public_url and settings.has_tokens)
        self._hosts = settings.allowed_hosts or (["*"] if is_shared else [])
        self._mend = _LIST_MEND if settings.public_url else _PROXY_MEND
        self._origins = settings.cors_origins
        if settings.public_url:
            public = urlsplit(settings.public_url)
            self._hosts = [*self._hosts, public.hostname or ""]
            self._origins = [*self._origins, f"{public.scheme}://{public.netloc}"]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_counted(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._answers[message["status"]] += 1
                message["headers"] = [*message["headers"], *_SAFETY_HEADERS]
            await send(message)

        try:
            return await (self._refusal(scope) or self._app)(scope, receive, send_counted)
        except Exception:
            self._answers[500] += 1  # that answer is sent further out, and never passes here
            raise

    def _refusal(self, scope: Scope) -> Response | None:
        headers, path = Headers(scope=scope), scope["path"].removeprefix(scope["root_path"])
        if foreign := browser_refusal(
            headers.get("host"), headers.get("origin"), self._hosts, self._origins
        ):
            return problem(403, f"{foreign} {self._mend}")
        only_reads = scope["method"] in ("GET", "HEAD")
        if only_reads and (path in OPEN_PATHS or path.startswith(_OPEN_FOLDERS)):
            return None
        offered = headers.get("authorization")
        if holder := self._tokens.holder(offered):
            scope["holder"] = holder
            why = permissions.refusal(holder.role, scope["method"], path)
            return problem(403, why) if why else None
        if offered and self._tokens.is_unreadable:
            return problem(503, _NO_FILE)
        detail = "That token is wrong." if offered else "Send a token as `Authorization: Bearer …`."
        return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
