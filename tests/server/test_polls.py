"""Polls share queries and answers, and still see all that was stored before they came."""

import asyncio
import threading
from contextlib import closing

import pytest

import simselect
from simselect.running.turns import Load, switch_seconds
from simselect.server.polls import Polls
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect.views.overview import overview
from simselect.views.stored import NoSuchJob, StoredJobs
from tests.support.toy import toy, toy_job


def paused(location, observations):
    job = toy_job(budget={"observations": observations})
    return simselect.select(job, toy, database=location).id


@pytest.fixture
def store(tmp_path):
    with closing(Database(tmp_path / "jobs.db")) as database:
        yield JobStore(database)


def test_polls_that_wait_share_one_query_and_get_no_earlier_ones_answer(store, tmp_path):
    job_id, polls = paused(tmp_path / "jobs.db", 170), Polls(StoredJobs(store))
    read, queries, has_read, release = store.get_many, [], threading.Event(), threading.Event()

    def held_back(ids):
        queries.append(set(ids))
        rows = read(ids)
        if not has_read.is_set():
            has_read.set()
            release.wait(60)
        return rows

    async def run():
        first = asyncio.create_task(polls.row(job_id))
        await asyncio.to_thread(has_read.wait)
        store.command(job_id, "cancel")
        later = [asyncio.create_task(polls.row(one)) for one in (job_id, job_id, "unknown")]
        await asyncio.sleep(0)
        later.pop(0).cancel()  # its caller has gone
        answers = await asyncio.gather(*later, return_exceptions=True)
        assert not first.done()  # one query that hangs holds up no others
        release.set()
        return await first, *answers

    store.get_many = held_back
    first, second, unknown = asyncio.run(run())
    assert (first.state, second.state, type(unknown)) == ("paused", "cancelled", NoSuchJob)
    assert queries == [{job_id}, {job_id, "unknown"}]


def test_a_view_is_made_once_for_each_status(store, tmp_path):
    job_id, polls, made = paused(tmp_path / "jobs.db", 170), Polls(StoredJobs(store)), []

    def view(jobs, row):
        made.append(overview(jobs, row))
        return made[-1]

    def shown():
        return asyncio.run(polls.shown(store.get(job_id), view))

    assert shown() == shown()
    paused(tmp_path / "jobs.db", 200)
    assert shown() == made[1].model_dump_json().encode()
    assert [one.settings.budget.observations for one in made] == [170, 200]


def test_threads_switch_seldom_only_among_many_small_jobs():
    crowd = [Load() for _ in range(20)]
    alone = switch_seconds(crowd[:1])
    assert switch_seconds(crowd) > alone
    crowd[0].seems_large = True
    assert switch_seconds(crowd) == alone
