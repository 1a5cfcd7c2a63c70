"""Copying from a base that is deleted, after a crash, and across the storage formats."""

import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

import simselect
from simselect.jobs import definition as defining
from simselect.running import recorder as recording
from simselect.running.recorder import Recorder, new_job
from simselect.sources.defining import define
from simselect.sources.reuse.bases import based
from simselect.sources.reuse.offer import Offer
from simselect.store import tables
from simselect.store.database import MIGRATIONS, VERSION_TABLE, Database
from simselect.store.errors import StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.purging import Purge
from simselect_schemas import parse_job
from tests.store.fixtures.make import FOLDER
from tests.support.postgres import new_location
from tests.support.toy import toy, toy_job


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    return new_location(request.param, tmp_path)


def borrower(store, base, **fields):
    """A stored job that has yet to copy from `base`, and what it is offered."""
    models = {name: [version] for name, version in base.versions.items()}
    job = parse_job(toy_job(next(iter(models)), seed=None, **fields))
    definition = based(store, define(job), base, models)
    offer = Offer(store, definition, store.with_ids(definition.resolved.lineage), models)
    return store.create(new_job(definition, None, False, offer)), offer


def purged(database):
    """The jobs that still have blocks afterwards."""
    while Purge(database).step():
        pass
    with database.reading() as connection:
        return set(connection.scalars(sa.select(tables.blocks.c.job)))


def test_a_deleted_base_lasts_until_it_is_copied_even_through_a_crash(location, monkeypatch):
    first = simselect.select(toy_job(), toy, database=location)
    with closing(Database(location)) as database:
        store = JobStore(database)
        base = store.get(first.id)
        (row, _), (given_up, _) = borrower(store, base), borrower(store, base)
        store.delete(base.id)
        store.command(given_up.id, "cancel")
        assert purged(database) == {base.number}

        def save_twice(lease, update):
            if store.get(row.id).blocks >= 2:
                raise StorageUnavailable
            return JobStore.save(store, lease, update)

        monkeypatch.setattr(recording, "_COPIED_AT_ONCE", 0)
        monkeypatch.setattr(store, "save", save_twice)
        seized = store.seize(row.number, "first")
        with pytest.raises(StorageUnavailable):
            Recorder.recover(store, *seized)
        assert purged(database) == {base.number, row.number}

        monkeypatch.undo()
        Recorder.recover(store, *seized)
        assert purged(database) == {row.number}
        selection = Recorder.recover(store, *store.seize(row.number, "second")).selection
        assert selection.finished and selection.sampler.used == first.observations.used
        stored = sum(len(block.values) for block in store.blocks(row.number, 2))
        assert stored == selection.reused == first.observations.simulated


def test_a_job_from_which_another_was_deleted_stays_whole(location):
    first = simselect.select(toy_job(), toy, database=location)
    second = simselect.select(toy_job(confidence=0.9), toy, database=location)
    with closing(Database(location)) as database:
        store = JobStore(database)
        store.delete(second.id)
        assert purged(database) == {store.get(first.id).number}
    third = simselect.select(toy_job(confidence=0.8), toy, database=location)
    assert third.observations.reused == first.observations.simulated


def fill_with_format_1(location):
    url = location.replace("postgresql:", "postgresql+psycopg:") if "://" in location else None
    engine, config = sa.create_engine(url or f"sqlite:///{location}"), Config()
    config.set_main_option("script_location", str(MIGRATIONS))
    saved = f"{(FOLDER / 'format_1.db').as_uri()}?immutable=1"
    with engine.begin() as connection, closing(sqlite3.connect(saved, uri=True)) as source:
        config.attributes.update(connection=connection, version_table=VERSION_TABLE)
        command.upgrade(config, "1")
        source.row_factory = sqlite3.Row
        for name in ("jobs", "definitions", "blocks", "events", "snapshots"):
            rows = [dict(row) for row in source.execute(f"SELECT * FROM {name}")]
            connection.execute(
                sa.Table(name, sa.MetaData(), autoload_with=connection).insert(), rows
            )
        if url:
            connection.exec_driver_sql("SELECT setval('jobs_number_seq', 100)")
    engine.dispose()


def test_format_1_jobs_keep_their_seeds_and_answers_and_say_why_they_lend_nothing(location):
    fill_with_format_1(location)
    with closing(Database(location)) as database:
        store = JobStore(database)
        *_, base = store.newest_first()
        recorder = Recorder.recover(store, *store.seize(base.number, "now"))
        definition, selection = recorder.definition, recorder.selection
        assert definition.roster.name(selection.selected) == recorder.status.result.selected
        assert selection.sampler.used == recorder.status.observations.used
        seed = int(definition.seeds.at(0, [5], selection.log.counts(0)[:1] * 0)[0])
        assert selection.log.read(0, 5, 0, 1)[0, 0] == toy(definition.roster.params(5), seed)["x"]
        _, offer = borrower(store, base)
        assert offer.count() == 0
        assert "simselect 0.1" in offer.notes[0]


def test_a_job_of_the_first_seed_scheme_lends_under_common_seeds(tmp_path, monkeypatch):
    job = toy_job(common_random_numbers=True)
    with monkeypatch.context() as earlier:
        earlier.setattr(defining, "SEED_SCHEME", 1)
        first = simselect.select(job, toy, database=tmp_path / "jobs.db")
    job["systems"].reverse()
    second = simselect.select(job, toy, database=tmp_path / "jobs.db")
    assert second.observations.reused == first.observations.simulated
    assert second.result.outputs == simselect.select(job, toy).result.outputs
