"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import os
import re
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from simselect.store.errors import DatabaseAway, StorageDamaged, StorageUnavailable
from simselect_schemas import InvalidInput

VERSION_TABLE = "simselect_format"
MIGRATIONS = Path(__file__).with_name("migrations")
_MIGRATION_LOCK = 0x73696D73  # any constant that all replicas share
_ONE_MIGRATION = threading.Lock()  # Alembic keeps its context in globals
_BUSY_SECONDS = 30
_IDLE_SECONDS = 1
_READ_ONLY = "25006"  # PostgreSQL's answer once a failover has made it a standby
_POSTGRESQL_DEFAULTS = {
    "application_name": "simselect",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}
# Connection strings of libpq and ODBC, and a URL without its scheme.
_NOT_A_PATH = re.compile(
    r"(^|[\s;])(password|pwd)\s*=|^[^/\\:\s]+:[^/\\]+@"
    r"|^\s*(host|hostaddr|port|dbname|user|service|server|driver|database|dsn)\s*="
    r"(?!.*\.(db|sqlite3?)$)",
    re.IGNORECASE,
)
# What waiting cannot mend. A failed login has no error code, so only its words tell.
_REFUSED = re.compile(
    r"authentication failed|no password|pg_hba|does not exist|no such (database|user)"
    r"|permission denied|not permitted|certificate|support SSL|invalid \w+ value"
)
_END_STALLED = sa.text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
      AND application_name = current_setting('application_name')
      AND backend_xid IS NOT NULL AND wait_event_type = 'Client'
      AND state_change < clock_timestamp() - make_interval(secs => :seconds)
""")


class Database:
    """`location` is a URL, or the path of an SQLite file. Opening it creates or migrates it."""

    def __init__(self, location: str | os.PathLike[str], lease_seconds: float = 15) -> None:
        url = _parse(os.fspath(location))
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.name = repr(url.database)  # with no host or user, as any client may be told it
        self.lease_seconds = lease_seconds
        self._engine = sa.create_engine(
            url,
            isolation_level="AUTOCOMMIT",  # `writing` opens its transactions itself
            hide_parameters=True,  # they may hold tokens
            pool_size=8,
            max_overflow=8,
            connect_args={"timeout": _BUSY_SECONDS} if self.is_sqlite else {},
        )
        if self.is_sqlite:
            sa.event.listen(self._engine, "connect", _prepare_sqlite)
            self._begin = "BEGIN IMMEDIATE"
        else:
            _connect_to_postgresql(self._engine)
            # A replica that freezes inside a transaction would hold its job's row for ever.
            milliseconds = int(lease_seconds * 1000)
            self._begin = f"BEGIN; SET LOCAL idle_in_transaction_session_timeout={milliseconds}"
        # SQLite takes one writer at a time. Queueing here is fairer than its own retries.
        self._one_writer: AbstractContextManager[Any] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )
        shown = url.database if self.is_sqlite else url.set(query={}).render_as_string()
        try:
            if self.is_sqlite and url.database and not os.path.exists(url.database):
                # It will hold the simulators' tokens.
                os.close(os.open(url.database, os.O_CREAT | os.O_WRONLY, 0o600))
            self._migrate()
        except InvalidInput:
            self.close()
            raise
        except (OSError, StorageUnavailable, sa.exc.DBAPIError) as error:
            self.close()
            cause = getattr(error, "orig", error)
            is_away = isinstance(error, StorageUnavailable) and not self.is_sqlite
            kind = DatabaseAway if is_away and not _REFUSED.search(str(error)) else InvalidInput
            raise kind.at("database", f"cannot open {shown}: {cause}") from None

    def close(self) -> None:
        self._engine.dispose()

    def now(self) -> Any:
        """The time for leases. Replicas use the database's clock, so theirs need not agree."""
        if self.is_sqlite:
            return time.time()
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)

    def end_stalled_writers(self) -> None:
        """Roll back our own transactions that have waited a whole lease for their replica.

        The server does so itself between statements, but not in the middle of one.
        """
        if not self.is_sqlite:
            with self.reading() as connection:
                connection.execute(_END_STALLED, {"seconds": self.lease_seconds})

    def overwrite(self, table: sa.Table, changes: Sequence[sa.Update]) -> None:
        """Change a small table, and take what it held out of the database's files, if possible."""
        if not changes:
            return
        with self.writing() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("PRAGMA secure_delete=ON")
            for change in changes:
                connection.execute(change)
        with self._one_writer, self.reading() as connection:
            connection.exec_driver_sql(
                "PRAGMA wal_checkpoint(TRUNCATE)" if self.is_sqlite else f"VACUUM {table.name}"
            )

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            if damage := _damage(getattr(error, "orig", None)):
                raise StorageDamaged.of(self.name, damage) from None
            is_passing = isinstance(
                error, sa.exc.OperationalError | sa.exc.InterfaceError | sa.exc.TimeoutError
            )
            if getattr(getattr(error, "orig", None), "sqlstate", None) == _READ_ONLY:
                self._engine.dispose()
            elif not is_passing and not getattr(error, "connection_invalidated", False):
                raise
            raise StorageUnavailable(_explain(error)) from None

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, durable when the block ends."""
        with self._one_writer, self.reading() as connection:
            connection.exec_driver_sql(self._begin)
            try:
                yield connection
                connection.exec_driver_sql("COMMIT")
            except BaseException:
                with suppress(sa.exc.SQLAlchemyError):
                    connection.exec_driver_sql("ROLLBACK")
                raise

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
        with self.writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout=0")
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
            found = context.get_current_revision()
            if found is not None and found not in known:
                raise InvalidInput.at(
                    "database",
                    f"has storage format {found}, but this simselect knows formats up to "
                    f"{known[0]}. Upgrade simselect; the database was left as it is",
                )
            if found != known[0]:
                config.attributes.update(connection=connection, version_table=VERSION_TABLE)
                with _ONE_MIGRATION:
                    command.upgrade(config, "head")


def _connect_to_postgresql(engine: sa.Engine) -> None:
    from simselect.store.postgresql import Server  # a run on SQLite need not load psycopg

    server = Server(dict(engine.dialect.create_connect_args(engine.url)[1]))
    sa.event.listen(engine, "do_connect", lambda *_: server.connect())
    sa.event.listen(engine, "checkout", lambda *_: server.fail_if_silent())
    sa.event.listen(engine, "checkout", _ping_if_idle)


def _ping_if_idle(connection: Any, record: Any, _: object) -> None:
    """Replace a connection that broke while unused. A ping each time would slow every poll."""
    now = time.monotonic()
    used_at, record.info["used_at"] = record.info.get("used_at", now), now
    if now - used_at > _IDLE_SECONDS:
        try:
            connection.execute("SELECT 1")
        except connection.Error as error:
            raise sa.exc.InvalidatePoolError from error


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    _enter_wal_mode(connection)
    for setting in ("synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {setting}")
    connection.commit()


def _enter_wal_mode(connection: sqlite3.Connection) -> None:
    """When two processes both try this on a new file, SQLite fails one without waiting."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return


def _parse(location: str) -> sa.URL:
    is_url = "://" in location or location.startswith(("postgres:", "postgresql:", "sqlite:"))
    if not is_url and _NOT_A_PATH.search(location):
        raise InvalidInput.at(
            "database",
            "looks like a connection string. Give PostgreSQL as postgresql://USER@HOST/NAME, with "
            "the password in PGPASSWORD. If it does name a file, put sqlite:/// before it",
        )
    try:
        url = sa.make_url(location) if is_url else sa.URL.create("sqlite", database=location)
    except (sa.exc.ArgumentError, ValueError):
        raise InvalidInput.at("database", "is not a valid URL") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        # The rest of such a password would be taken for the host, and shown in errors.
        if "@" in f"{url.host}{url.database}":
            raise InvalidInput.at("database", "has an @ in its password; write it as %40")
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_DEFAULTS, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput.at(
            "database", "must be a file's path, sqlite:///PATH or postgresql://USER@HOST/NAME"
        )
    return url.set(drivername="sqlite")


def _damage(error: Exception | None) -> str | None:
    if getattr(error, "sqlite_errorname", "").startswith("SQLITE_CORRUPT"):
        return "its file is malformed"
    if isinstance(error, sqlite3.Error) and "decode to UTF-8" in str(error):
        return "it holds text that cannot be read"
    return "a page cannot be read" if getattr(error, "sqlstate", "") in ("XX001", "XX002") else None


def _explain(error: Exception) -> str:
    cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
    if "disk is full" in cause or "No space left" in cause:
        return f"The database's disk is full ({cause})."
    if "disk I/O error" in cause:
        return f"The database cannot write; its disk may be full ({cause})."
    return f"The database is unavailable ({cause})."
