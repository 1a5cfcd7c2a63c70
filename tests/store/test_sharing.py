"""The store beside other users of its database, and on an old SQLite."""

import re
import sqlite3

import numpy as np
import pytest
import sqlalchemy as sa

import simselect
from simselect.running.sessions.at_url import run_alone
from simselect.store import purging, tables
from simselect.store.purging import Purge
from simselect.store.records import Block, Update
from simselect_schemas import InvalidInput, Registration, parse_job
from tests.store.test_jobs import event, new_job
from tests.support.processes import until
from tests.support.scripted import Scripted, behave
from tests.support.toy import answer, expected, toy, toy_job


def test_a_deleted_job_goes_in_small_steps_that_shrink_when_slow(database, store, monkeypatch):
    job = store.create(new_job())
    block = Block("toy", "1", 0, np.array([[0, 0, 0, 1]]), np.zeros((1, 1)))
    update = Update(0, [block] * 30, events=[event(n) for n in range(1, 31)])
    store.save(store.seize(job.number, "first")[0], update)
    store.delete(job.id)
    monkeypatch.setattr(purging, "_STEP_SECONDS", 0)
    purge, left = Purge(database), [60]
    while purge.step():
        with database.reading() as connection:
            rows = (connection.execute(t.select()).all() for t in (tables.blocks, tables.events))
            left.append(sum(map(len, rows)))
    assert left[-1] == 0
    assert max(-np.diff(left)) <= 4


def test_no_statement_needs_sqlite_3_35(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))  # as on RHEL 9
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        for confidence in (0.9, 0.8):
            simselect.select(toy_job(confidence=confidence), toy, database=tmp_path / "jobs.db")
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    newer = re.compile("RETURNING|DROP COLUMN|MATERIALIZED|->>|STRICT")
    assert any("INSERT INTO loans" in statement for statement in statements)
    assert [s for s in statements if newer.search(s)] == []


def test_a_second_run_takes_over_and_the_first_says_so(tmp_path):
    second = []

    def run():
        registration = Registration(url=simulator.url)
        return run_alone(parse_job(toy_job()), registration, database=str(tmp_path / "jobs.db"))

    def script(exchange):
        if len(simulator.requests) == 5:
            second.append(run())
        behave(exchange)

    simulator = Scripted(script)
    try:
        with pytest.raises(InvalidInput, match="another run of the same job has taken it over"):
            run()
        until(lambda: second)
    finally:
        simulator.stop()
    assert answer(second[0]) == expected(toy_job())
