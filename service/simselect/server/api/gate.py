"""Who gets in: the checks that come before every route."""

from collections import Counter
from urllib.parse import urlsplit

from fastapi import Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from simselect.server.api.problems import problem
from simselect.server.api.settings import Settings
from simselect_client.access import bearer_matches, browser_refusal, is_loopback

# These hold no data. The dashboard's own pages must load so that they can ask for the token.
_OPEN_PATHS = ("", "/", "/healthz", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/dashboard/", "/static-offline-docs/")
_PROXY_MEND = (
    "If the service is behind a proxy, start it with --public-url and the address that people "
    "open, such as https://lab.example/simselect."
)
_SAFETY_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings, answers: Counter[int]) -> None:
        self._app, self._answers = app, answers
        self._token = settings.token.get_secret_value() if settings.token else None
        self._read_token = settings.read_token.get_secret_value() if settings.read_token else None
        # On other addresses the token keeps pages out, and the service cannot know all its names.
        self._hosts = settings.allowed_hosts or ([] if is_loopback(settings.host) else ["*"])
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
            return problem(403, f"{foreign} {_PROXY_MEND}")
        only_reads = scope["method"] in ("GET", "HEAD")
        is_open = only_reads and (path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS))
        offered = headers.get("authorization")
        if not self._token or is_open or bearer_matches(offered, self._token):
            return None
        if bearer_matches(offered, self._read_token):
            return None if only_reads else problem(403, "This token may only read.")
        detail = "That token is wrong." if offered else "Send a token as `Authorization: Bearer …`."
        return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
