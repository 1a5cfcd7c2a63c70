"""Opening a database: empty, older, newer, foreign, missing, and by many at once."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from simselect.store import database as module
from simselect.store.database import VERSION_TABLE, Database
from simselect.store.errors import DatabaseAway
from simselect.store.tables import metadata
from simselect_schemas import InvalidInput
from tests.support.postgres import PASSWORD, shared_postgres


def run(database, statement):
    with database.writing() as connection:
        result = connection.exec_driver_sql(statement)
        return result.scalar() if result.returns_rows else None


def format_of(database):
    return run(database, f"SELECT version_num FROM {VERSION_TABLE}")


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Installs one more migration, which runs the given lines."""

    def install(database, *lines):
        scripts = shutil.copytree(module.MIGRATIONS, tmp_path / "migrations")
        head = f"from alembic import op\nrevision = 'next'\ndown_revision = {format_of(database)!r}"
        text = "\n    ".join([f"{head}\ndef upgrade():", *lines])
        (scripts / "versions/next.py").write_text(text)
        monkeypatch.setattr(module, "MIGRATIONS", scripts)

    return install


def test_the_migrations_make_exactly_the_tables(database):
    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
        for table in metadata.sorted_tables:
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_an_older_database_is_migrated_with_its_rows(location, database, next_release):
    run(database, "INSERT INTO simulators (id, registration, info) VALUES ('a', 'b', 'c')")
    next_release(database, "op.execute(\"ALTER TABLE simulators ADD note TEXT DEFAULT 'new'\")")
    Database(location).close()
    assert format_of(database) == "next"
    assert run(database, "SELECT note FROM simulators WHERE id = 'a'") == "new"


def test_a_migration_that_fails_changes_nothing(location, database, next_release):
    before = format_of(database)
    next_release(database, "op.drop_table('simulators')", "op.drop_table('absent')")
    with pytest.raises(InvalidInput, match="absent"):
        Database(location)
    assert format_of(database) == before
    assert run(database, "SELECT count(*) FROM simulators") == 0


def test_a_newer_database_is_refused_with_both_formats(location, database):
    known = format_of(database)
    run(database, f"UPDATE {VERSION_TABLE} SET version_num = '99'")
    with pytest.raises(InvalidInput, match=f"format 99.* up to {known}"):
        Database(location)
    assert format_of(database) == "99"


def test_many_first_starts_at_once_all_succeed(location):
    together = threading.Barrier(6)

    def start(_):
        together.wait()
        with closing(Database(location)) as database:
            return run(database, "SELECT count(*) FROM jobs")

    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(start, range(6))) == [0] * 6


def test_an_empty_file_becomes_a_database_and_any_other_is_left_alone(tmp_path):
    (tmp_path / "empty").touch()
    Database(f"sqlite:///{tmp_path}/empty").close()
    (tmp_path / "notes").write_text("notes " * 100)
    with pytest.raises(InvalidInput, match="not a database"):
        Database(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "notes " * 100


def test_only_its_owner_may_read_a_new_file(tmp_path):
    with closing(Database(tmp_path / "50% of a ?.db")):
        assert {os.stat(file).st_mode & 0o777 for file in tmp_path.iterdir()} == {0o600}


@pytest.mark.parametrize(
    "location",
    [
        ":memory:",
        "sqlite://",
        "mysql://me:secret@/name",
        "postgresql:/me:secret@/name",
        "postgresql://me:secret@:port/name",
        "postgresql://me:a@secret@/name",
        "host=db dbname=name password=secret",
        "dbname=name",
        "Server=db;Database=name.db;Pwd=secret",
        "me:secret@db/name",
    ],
)
def test_a_bad_location_is_refused_before_connecting_and_shows_no_password(location, monkeypatch):
    monkeypatch.setattr(sa, "create_engine", lambda *_, **__: pytest.fail("it would connect"))
    with pytest.raises(InvalidInput, match="database: ") as refusal:
        Database(location)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("name", ["user=ann.db", "rate=2", "sqlite:///host=a"])
def test_a_file_may_have_an_equals_sign_in_its_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Database(name).close()
    assert (tmp_path / name.removeprefix("sqlite:///")).exists()


def test_a_failed_login_gives_the_cause_and_no_password():
    server = shared_postgres()
    for location, cause in [
        (server.url("absent"), "does not exist"),
        (server.url("postgres").replace(PASSWORD, "wrong-secret"), "authentication failed"),
    ]:
        with pytest.raises(InvalidInput, match=cause) as refusal:
            Database(location)
        assert not isinstance(refusal.value, DatabaseAway)  # a service would wait for it
        assert "secret" not in str(refusal.value)
