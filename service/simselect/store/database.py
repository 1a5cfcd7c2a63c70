"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from simselect.store.errors import StorageUnavailable
from simselect_schemas import InvalidInput

VERSION_TABLE = "simselect_format"
_MIGRATION_LOCK = 0x73696D73  # any constant that all replicas share
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}


class Database:
    """`location` is a URL, or the path of an SQLite file. Opening it creates or migrates it."""

    def __init__(self, location: str | os.PathLike[str], lease_seconds: float = 15) -> None:
        url = _parse(os.fspath(location))
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.lease_seconds = lease_seconds
        self._engine = sa.create_engine(
            url,
            isolation_level="AUTOCOMMIT",  # `writing` opens its transactions itself
            hide_parameters=True,  # they may hold tokens
            pool_size=8,
            max_overflow=8,
            pool_pre_ping=not self.is_sqlite,
            connect_args={"timeout": 30, "check_same_thread": False} if self.is_sqlite else {},
        )
        sa.event.listen(self._engine, "connect", self._prepare)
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
        except (OSError, StorageUnavailable, sa.exc.DBAPIError) as error:
            self.close()
            cause = getattr(error, "orig", error)
            raise InvalidInput.at("database", f"cannot open {shown}: {cause}") from None

    def close(self) -> None:
        self._engine.dispose()

    def now(self) -> Any:
        """The time for leases. Replicas use the database's clock, so theirs need not agree."""
        if self.is_sqlite:
            return time.time()
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            is_passing = isinstance(
                error, sa.exc.OperationalError | sa.exc.InterfaceError | sa.exc.TimeoutError
            )
            if not is_passing and not getattr(error, "connection_invalidated", False):
                raise
            raise StorageUnavailable(_explain(error)) from None

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, durable when the block ends."""
        with self._one_writer, self.reading() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            try:
                yield connection
                connection.exec_driver_sql("COMMIT")
            except BaseException:
                with suppress(sa.exc.SQLAlchemyError):
                    connection.exec_driver_sql("ROLLBACK")
                raise

    def _prepare(self, connection: Any, _: object) -> None:
        if self.is_sqlite:
            settings = [
                "PRAGMA journal_mode=WAL",
                "PRAGMA synchronous=FULL",
                "PRAGMA foreign_keys=ON",
            ]
        else:
            # A replica that freezes inside a transaction would hold its job's row for ever.
            settings = [f"SET idle_in_transaction_session_timeout={int(self.lease_seconds * 1000)}"]
        for setting in settings:
            connection.execute(setting)
        connection.commit()

    def _migrate(self) -> None:
        config = Config()
        scripts = str(Path(__file__).with_name("migrations"))
        config.set_main_option("script_location", scripts.replace("%", "%%"))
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
                command.upgrade(config, "head")


def _parse(location: str) -> sa.URL:
    try:
        url = (
            sa.make_url(location)
            if "://" in location
            else sa.URL.create("sqlite", database=location)
        )
    except (sa.exc.ArgumentError, ValueError):
        raise InvalidInput.at("database", "is not a valid URL") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_DEFAULTS, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput.at(
            "database", "must be a file's path, sqlite:///PATH or postgresql://USER@HOST/NAME"
        )
    return url


def _explain(error: Exception) -> str:
    cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
    if "disk is full" in cause or "No space left" in cause:
        return f"The database's disk is full ({cause})."
    if "disk I/O error" in cause:
        return f"The database cannot write; its disk may be full ({cause})."
    return f"The database is unavailable ({cause})."
