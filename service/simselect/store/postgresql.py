"""Connections to PostgreSQL that work through a pooler, and give up on a frozen server.

A pooler in transaction mode, such as PgBouncer, runs each transaction on any of its connections.
So nothing may outlive a transaction: no prepared statement, and no `SET` but `SET LOCAL`.

A frozen server's machine still acknowledges every packet, so no time-out of TCP ever fires. A
deadline for statements would not do either, since a migration may rightly take an hour. Instead, a
statement that has waited a while asks whether the server answers anyone, on a new connection.
"""

import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

import psycopg
from psycopg.errors import ConnectionTimeout

_PATIENCE_SECONDS = 1.5  # of a statement, before the server is probed
_PROBE_SECONDS = 3
_BETWEEN_PROBES_SECONDS = 1
_SILENCE = "it does not answer"

Waiting = Generator[Any, Any, Any]


class _Connection(psycopg.Connection[Any]):
    on_wait: Callable[[float], None]  # gets the seconds so far, and raises to give up

    def wait(self, gen: Waiting, *args: Any, **kwargs: Any) -> Any:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, steps: Waiting) -> Waiting:
        """psycopg resumes a statement several times a second, also while nothing has arrived."""
        started = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                self.on_wait(time.monotonic() - started)
                wanted = steps.send(ready)
        except StopIteration as done:
            return done.value
        except ConnectionTimeout:
            self.pgconn.finish()  # as if it had broken, so that the pool replaces it
            raise


class Server:
    """Makes the connections to one server. While that is silent, all but a probe fail at once."""

    def __init__(self, parameters: dict[str, Any]) -> None:
        self._parameters = {**parameters, "prepare_threshold": None}
        self._is_silent = False
        self._probed_at = 0.0
        self._probing = threading.Lock()

    def connect(self) -> psycopg.Connection[Any]:
        self.fail_if_silent()
        try:
            connection = _Connection.connect(**self._parameters)
        except ConnectionTimeout:
            self._is_silent, self._probed_at = True, time.monotonic()
            raise
        connection.on_wait = self._on_wait
        return connection

    def fail_if_silent(self) -> None:
        if self._is_silent:
            self._require_an_answer()

    def _on_wait(self, seconds: float) -> None:
        if seconds > _PATIENCE_SECONDS:
            self._require_an_answer()

    def _require_an_answer(self) -> None:
        is_due = time.monotonic() > self._probed_at + _BETWEEN_PROBES_SECONDS
        if is_due and self._probing.acquire(blocking=False):
            try:
                self._is_silent, self._probed_at = not self._answers(), time.monotonic()
            finally:
                self._probing.release()
        if self._is_silent:
            raise ConnectionTimeout(_SILENCE)

    def _answers(self) -> bool:
        """A refused login is an answer too. A pooler lets us in by itself, so only a query tells.

        Once it has lost its server it refuses new queries, but keeps the earlier ones waiting.
        """

        def give_up(seconds: float) -> None:
            if seconds > _PROBE_SECONDS:
                raise ConnectionTimeout(_SILENCE)

        parameters = {**self._parameters, "connect_timeout": _PROBE_SECONDS, "autocommit": True}
        try:
            probe = _Connection.connect(**parameters)
        except psycopg.Error as error:
            return not isinstance(error, ConnectionTimeout)
        with closing(probe), suppress(psycopg.Error):
            probe.on_wait = give_up
            probe.execute("SELECT 1")
            return True
        return False
