"""One suite for both databases: rows, the log, leases and fences."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psycopg
import pytest
import sqlalchemy as sa

from simselect.store import tables
from simselect.store.database import Database
from simselect.store.errors import LeaseLost, StorageUnavailable
from simselect.store.jobs import JobStore
from simselect.store.purging import Purge
from simselect.store.records import Block, EventRow, NewJob, SimulatorRow, Update
from simselect.store.simulators import SimulatorStore
from simselect_schemas import Budget
from simselect_schemas.limits import MAX_COUNT
from tests.support.postgres import shared_postgres
from tests.support.processes import until

AWKWARD = [0.1, -0.0, 5e-324, 1e100, 1e9 + 2**-22]


def new_job(key=None, standalone=False):
    return NewJob(uuid.uuid4().hex, key, "f", standalone, Budget(), "{}", "größe 日本", b"\0\xff\n")


def block(start):
    return Block("模型", "1", 1, np.array([[0, 3, start, 5]]), np.array(AWKWARD)[:, None])


def event(number):
    return EventRow(number, 1e9 + 0.125, "inferior", number % 3, -1, -1, 2**40, MAX_COUNT, 2)


def claim(store, owner, dead=()):
    return [lease for lease, _ in store.claim(owner, (), lambda holder: holder in dead, 100)]


@pytest.fixture
def job(store):
    return store.create(new_job())


@pytest.fixture
def lease(store, job):
    return claim(store, "first")[0]


def test_a_job_comes_back_as_it_was_stored(store, job):
    assert store.get(job.id) == job
    assert (job.state, job.budget, job.standalone) == ("queued", Budget(), False)
    assert store.definition(job.number) == ("größe 日本", b"\0\xff\n", None)
    assert store.snapshot(job.number) is store.get("absent") is None


def test_one_key_makes_one_job_however_many_race(store):
    with ThreadPoolExecutor(6) as threads:
        rows = list(threads.map(store.create, [new_job("key") for _ in range(12)]))
    assert {row.id for row in rows} == {store.with_key("key").id}
    assert store.count_by_state(["queued", "paused"]) == {"queued": 1, "paused": 0}


def test_jobs_are_listed_newest_first(store):
    ids = [store.create(new_job()).id for _ in range(4)]
    paused = store.command(ids[1], "pause")
    assert [row.id for row in store.newest([], MAX_COUNT, 3)] == ids[:0:-1]
    assert [row.id for row in store.newest([], paused.number, 3)] == ids[:1]
    assert store.newest(["paused"], None, 3) == [paused]


def test_the_log_keeps_every_bit_in_order(store, job, lease):
    store.save(lease, Update(0, blocks=[block(5 * n) for n in range(150)]))
    stored = list(store.blocks(job.number, 1))
    assert [one.pieces[0, 2] for one in stored] == list(range(0, 750, 5))
    assert {one.values.tobytes() for one in stored} == {np.array(AWKWARD).tobytes()}
    assert (stored[0].simulator, stored[0].version, stored[0].restarts) == ("模型", "1", 1)


def test_a_save_that_is_repeated_or_extended_stores_nothing_twice(store, job, lease):
    for count in (2, 2, 3):
        blocks, events = map(block, range(count)), map(event, range(1, count + 1))
        store.save(lease, Update(0, list(blocks), 0, list(events), snapshot=bytes([count])))
    assert [one.pieces[0, 2] for one in store.blocks(job.number, 1)] == [0, 1, 2]
    assert store.events(job.number, None, 10) == [event(1), event(2), event(3)]
    assert store.snapshot(job.number) == b"\3"
    assert (store.get(job.id).blocks, store.get(job.id).events) == (3, 3)


def test_a_save_is_all_or_nothing(store, job, lease):
    with pytest.raises(sa.exc.IntegrityError):
        store.save(lease, Update(0, [block(0)], events=[event(1), event(1)], state="finished"))
    assert store.get(job.id) == job
    assert list(store.blocks(job.number, 1)) == []


def test_events_are_paged_and_filtered_both_ways(store, job, lease):
    store.save(lease, Update(0, events=list(map(event, range(1, 10)))))

    def ids(*arguments):
        return [row.id for row in store.events(job.number, *arguments)]

    assert ids(2, 3) == [3, 4, 5]
    assert ids(MAX_COUNT, 2, (), True) == [9, 8]
    assert ids(1, 9, [1]) == [4, 7]
    assert ids(7, 9, [0, 1], True) == [6, 4, 3, 1]


def test_a_command_outranks_a_driver_that_has_not_seen_it(store, job, lease):
    store.command(job.id, "pause", "asked", Budget(observations=7), {"toy": "2"})
    seen = store.save(lease, Update(0, [block(0)], state="finished", result="{}"))
    assert (seen.state, seen.reason, seen.result, seen.blocks) == ("paused", "asked", None, 1)
    assert (seen.budget.observations, seen.versions) == (7, {"toy": "2"})
    assert store.commands("first") == {lease: 1}
    assert store.save(lease, Update(1, blocks_before=1, state="finished")) is None
    assert store.command(job.id, "pause").state == "finished"


def test_deleting_a_job_leaves_nothing_and_frees_no_number(database, store, job, lease):
    store.save(lease, Update(0, [block(0)], events=[event(1)], snapshot=b"s"))
    store.delete(job.id)
    assert store.get(job.id) is store.seize(job.number, "second") is None
    assert store.newest([], None, 9) == []
    while Purge(database).step():
        pass
    with database.reading() as connection:
        assert not any(connection.execute(t.select()).all() for t in tables.metadata.sorted_tables)
    assert store.create(new_job()).number > job.number
    with pytest.raises(LeaseLost):
        store.save(lease, Update(0))


def test_only_active_service_jobs_that_nobody_drives_are_claimed(store, job, lease):
    store.create(new_job(standalone=True))
    store.command(store.create(new_job()).id, "pause")
    assert claim(store, "second") == []
    assert store.claim("first", [job.number], lambda _: True, 9) == []
    (taken,) = claim(store, "second", dead=["first"])
    store.release(lease)  # void by now
    assert claim(store, "third") == []
    store.release(taken)
    assert [one.fence for one in claim(store, "third")] == [3]


def test_racing_replicas_never_share_a_job(store):
    numbers = [store.create(new_job()).number for _ in range(20)]
    with ThreadPoolExecutor(4) as threads:
        claimed = list(threads.map(lambda owner: claim(store, owner), "abcd"))
    assert sorted(lease.job for leases in claimed for lease in leases) == numbers


def test_a_lease_runs_out_unless_renewed_and_then_its_holder_cannot_write(database, store, job):
    database.lease_seconds = -1
    (lease,) = claim(store, "first")
    assert store.claim("second", (), lambda _: False, 9, take_expired=False) == []
    database.lease_seconds = 600
    store.renew("first")
    assert claim(store, "second") == []
    database.lease_seconds = -1
    store.renew("first")
    assert len(claim(store, "second")) == 1
    with pytest.raises(LeaseLost):
        store.save(lease, Update(0, [block(0)], state="finished"))
    assert store.get(job.id) == job
    assert store.commands("first") == {}


@pytest.mark.parametrize("frozen", ["between statements", "inside a statement"])
def test_a_replica_frozen_in_a_transaction_does_not_keep_its_job(frozen):
    location = shared_postgres().new_database()
    with closing(Database(location, 0.5)) as first, closing(Database(location, 0.5)) as second:
        JobStore(first).create(new_job())
        claim(JobStore(first), "first")
        with pytest.raises(StorageUnavailable), first.writing() as connection:
            connection.execute(tables.jobs.update().values(state="finished"))
            if frozen == "inside a statement":
                # As in a bulk insert. The server's idle time-out does not apply here.
                wire = connection.connection.driver_connection.pgconn
                wire.enter_pipeline_mode()
                wire.send_query_params(b"SELECT 1", None)
                wire.send_flush_request()
                wire.flush()
            until(lambda: claim(JobStore(second), "second"), 30)
            if frozen == "inside a statement":
                with pytest.raises(psycopg.OperationalError):
                    until(wire.consume_input, 30)
        assert JobStore(first).newest([], None, 1)[0].state == "queued"


def test_a_database_that_turns_read_only_is_unavailable_and_no_defect():
    with closing(Database(shared_postgres().new_database())) as database:
        with database.reading() as connection:
            connection.exec_driver_sql("SET default_transaction_read_only=on")
        with pytest.raises(StorageUnavailable, match="read-only"):
            JobStore(database).create(new_job())
        # After a failover, a new connection reaches the new primary.
        assert JobStore(database).create(new_job())


def test_simulators_are_put_replaced_and_deleted(database):
    simulators = SimulatorStore(database)
    for text in ("old", "new"):
        simulators.put(SimulatorRow("a", "{}", text))
    assert [(row.id, row.info) for row in simulators.all()] == [("a", "new")]
    assert [simulators.delete("a"), simulators.delete("a"), simulators.all()] == [True, False, []]


def test_reading_some_jobs_and_the_blocks_of_some_designs(store, job):
    other = store.create(new_job())
    assert store.get_many([job.id, other.id, "unknown"]) == {job.id: job, other.id: other}
    lease, _ = store.seize(job.number, "me")
    elsewhere = Block("m", "1", 0, np.array([[0, 4, 0, 1]]), np.zeros((1, 1)))
    store.save(lease, Update(0, [block(0), elsewhere, block(5)]))
    for designs, starts in (({3}, [0, 5]), ({3, 4}, [0, 0, 5]), ({9}, [])):
        assert [one.pieces[0, 2] for one in store.blocks(job.number, 1, holding=designs)] == starts
