"""Damage to the database is reported under its name, and never used."""

import random
import sqlite3
from contextlib import closing

import httpx
import numpy as np
import pytest
import sqlalchemy as sa

import simselect
from simselect.store import tables
from simselect.store.errors import StorageDamaged
from simselect.store.packing import packed_arrays, unpacked_arrays
from simselect_client import Client
from simselect_schemas import InvalidInput
from tests.support.processes import start_service
from tests.support.toy import toy, toy_job

BLOCKS, DEFINITIONS = tables.blocks, tables.definitions


def paused(location):
    status = simselect.select(toy_job(budget={"observations": 170}), toy, database=location)
    assert status.state == "paused"
    return status


def flipped(data, bit):
    return (int.from_bytes(data) ^ 1 << bit % (8 * len(data))).to_bytes(len(data))


def change(database, statement):
    with database.writing() as connection:
        connection.execute(statement)


def test_any_flipped_bit_or_lost_block_is_found(location, database, store):
    paused(location)
    chance = random.Random(0)
    for column in (BLOCKS.c.observations, BLOCKS.c.pieces, DEFINITIONS.c.roster):
        one = [BLOCKS.c.number == 2] if column.table is BLOCKS else []
        with database.reading() as connection:
            sound = connection.scalar(sa.select(column).where(*one))
        update = column.table.update().where(*one)
        for _ in range(5):
            change(database, update.values({column: flipped(sound, chance.getrandbits(30))}))
            with pytest.raises(StorageDamaged):
                store.definition(1), list(store.blocks(1, 2))
        change(database, update.values({column: sound}))
    *_, last = range(1, len(list(store.blocks(1, 2))) + 1)
    change(database, BLOCKS.delete().where(BLOCKS.c.number == last))
    with pytest.raises(InvalidInput, match="is damaged") as refusal:
        simselect.select(toy_job(), toy, database=location)
    assert location.rpartition("/")[2] in str(refusal.value)
    assert "@" not in str(refusal.value)


def test_arrays_come_back_as_they_were_or_not_at_all():
    chance = np.random.default_rng(0)
    for _ in range(30):
        shapes = (chance.integers(0, 4, chance.integers(0, 3)) for _ in range(4))
        kinds = (np.int8, np.int64, float, np.uint8)
        arrays = {
            f"a{at}": np.asarray(100 * chance.random(shape), kind).T
            for at, (shape, kind) in enumerate(zip(shapes, kinds, strict=True))
        } | {"text": np.asarray("\n≤" * chance.integers(0, 3))}
        data = packed_arrays(arrays)
        np.testing.assert_equal(unpacked_arrays(data), arrays)
        for spoilt in (flipped(data, int(chance.integers(2**30))), data[:-1], b"", "text", b"PK"):
            with pytest.raises(ValueError):
                unpacked_arrays(spoilt)


def test_a_damaged_result_is_worked_out_again(location, database, store):
    right = simselect.select(toy_job(), toy, database=location)
    spoilt = sa.func.replace(tables.jobs.c.result, f'"{right.result.selected}"', '"another"')
    change(database, tables.jobs.update().values(result=spoilt))
    row = store.get(right.id)
    assert (row.state, row.result) == ("failed", None)
    again = simselect.select(toy_job(), toy, database=location)
    assert (again.id, again.result) == (right.id, right.result)
    assert again.observations == right.observations
    assert store.get(right.id).state == "finished"


def test_no_zeroed_page_changes_an_answer(tmp_path):
    paused(tmp_path / "sound.db")
    sound, found = (tmp_path / "sound.db").read_bytes(), 0
    right = simselect.select(toy_job(), toy).result
    for page in range(1, len(sound) // 4096):
        location = tmp_path / f"page-{page}.db"
        location.write_bytes(sound[: 4096 * page] + bytes(4096) + sound[4096 * (page + 1) :])
        try:
            assert simselect.select(toy_job(), toy, database=location).result == right
        except InvalidInput as refusal:
            assert f"{location.name}' is damaged" in str(refusal)
            found += 1
    assert found >= 5


def test_the_service_names_the_database_wherever_it_meets_damage(tmp_path):
    location = tmp_path / "simselect.db"
    status = paused(location)
    finished = simselect.select(toy_job(seed=77), toy, database=location)
    with closing(sqlite3.connect(location, isolation_level=None)) as connection:
        connection.execute("UPDATE jobs SET standalone = 0, state = 'queued' WHERE number = 1")
        connection.execute("UPDATE jobs SET result = replace(result, '0.95', '0.99')")
        connection.execute("UPDATE snapshots SET arrays = substr(arrays, 2) WHERE job = 2")
        connection.execute("UPDATE blocks SET observations = zeroblob(length(observations))")
    with start_service(tmp_path) as service, Client(service.url) as client:
        status = client.wait(status.id)
        export = httpx.get(f"{service.url}/v1/jobs/{status.id}/observations.csv")
        designs = httpx.get(f"{service.url}/v1/jobs/{finished.id}/systems")
        listed, _ = client.jobs()
        client.delete(finished.id)
    assert (status.state, export.status_code) == ("failed", 500)
    assert "simselect.db' is damaged" in status.reason
    assert export.json()["detail"] == status.reason
    assert "simselect.db' is damaged: a job's estimates" in designs.json()["detail"]
    assert (listed.id, listed.state, listed.result) == (finished.id, "failed", None)
    assert "simselect.db' is damaged: this job's result" in listed.reason
