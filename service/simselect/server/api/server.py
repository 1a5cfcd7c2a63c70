"""Running the service on uvicorn."""

import gc
import logging
import socket
import time
from contextlib import closing
from types import FrameType

import uvicorn

from simselect.server.access.tokens import Tokens
from simselect.server.api import logs
from simselect.server.api.app import create_app
from simselect.server.api.bodies import Bodies
from simselect.server.api.context import Context
from simselect.server.api.settings import Settings
from simselect.server.service import Service
from simselect.store.database import Database
from simselect.store.errors import DatabaseAway
from simselect_client.kit.processes import on_stop_signals
from simselect_schemas import InvalidInput

_RETRY_SECONDS = 0.5

log = logging.getLogger("simselect")


class _Server(uvicorn.Server):
    def __init__(self, context: Context, url: str) -> None:
        config = uvicorn.Config(
            create_app(context),
            log_config=None,
            access_log=False,
            ws="none",
            proxy_headers=False,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)
        self._context, self._url = context, url

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            print(f"simselect is serving at {self._url}", flush=True)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's, this does not raise the signal again: a clean stop exits with 0."""
        self.force_exit = self.should_exit
        self.should_exit = self._context.is_stopping = True


def serve(settings: Settings) -> None:
    """Serve until SIGTERM or Ctrl-C. Raises `InvalidInput` if it cannot start."""
    logs.configure(settings.log_format == "json")
    token, read_token = (
        secret.get_secret_value() if secret else None
        for secret in (settings.token, settings.read_token)
    )
    tokens = Tokens(token, read_token, settings.tokens_file)
    # A port that is taken is said at once. But while the database is away, callers are refused,
    # so that a proxy turns to another replica.
    _listen(settings.host, settings.port).close()
    if not (database := _opened(settings)):
        return
    with closing(database), _listen(settings.host, settings.port) as listener:
        service = Service(
            database,
            settings.simulator_hosts,
            settings.max_jobs,
            settings.max_running_jobs,
            settings.encryption_keys,
            settings.memory_mib,
            settings.notice_secrets,
        )
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http://{host}:{listener.getsockname()[1]}"
        bodies = Bodies(service.supervisor.admission.size)
        server = _Server(Context(settings, service, tokens, bodies), url)
        # Full collections stall every poll, and many jobs at once would cause many of them.
        gc.freeze()
        gc.set_threshold(20_000)
        server.run([listener])


def _opened(settings: Settings) -> Database | None:
    """Waits for a database that is away. None if it was told to stop meanwhile."""
    complaint, stops = None, []
    with on_stop_signals(lambda: stops.append(True)):
        while not stops:
            try:
                database = Database(settings.database, settings.lease_seconds)
            except DatabaseAway as away:
                if str(away) != complaint:
                    log.warning("waiting for the %s", complaint := str(away))
                time.sleep(_RETRY_SECONDS)
            else:
                if not stops:
                    return database
                database.close()
    return None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2_048)
    except OSError as error:
        raise InvalidInput.at("port", f"cannot listen on {host}:{port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
