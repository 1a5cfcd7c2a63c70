"""The queue of notices, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from simselect.store.notices import NoticeStore
from simselect.store.records import Update
from tests.store.test_jobs import new_job

OLD, NEW, URL = "o" * 32, "n" * 32, "https://hooks.example/s3cret"


@pytest.fixture
def notices(database):
    return NoticeStore(database)


def notifying(store, notices):
    job = new_job()
    return store.create(replace(job, notify=notices.for_storing(URL, job.id)))


def stored_urls(database):
    with database.reading() as connection:
        return connection.exec_driver_sql("SELECT url FROM notice_urls").scalars().all()


def test_each_stop_gives_one_notice_of_the_job_as_it_was(database, store, notices):
    job = notifying(store, notices)
    store.command(store.create(new_job()).id, "pause")
    lease, _ = store.seize(job.number, "me")
    store.save(lease, Update(0, state="running"))
    for _ in range(2):
        store.command(job.id, "pause", "On request.")
    store.save(lease, Update(0, state="failed"))  # which the command overrules
    store.save(lease, Update(1, state="paused"))
    store.command(job.id, "resume")
    for _ in range(2):
        store.save(lease, Update(2, state="finished", result="{}"))
    taken = notices.take(9, 60)
    told = [notice.job_as_it_was(store.get(job.id)) for notice in taken]
    assert [(row.state, row.reason, row.result) for row in told] == [
        ("paused", "On request.", None),
        ("finished", None, "{}"),
    ]
    for notice in taken:
        assert stored_urls(database) == [URL] and URL not in repr(notice)
        notices.drop(notice)
    assert stored_urls(database) == []


def test_one_replica_at_a_time_has_a_notice_and_a_dead_ones_comes_back(store, notices):
    jobs = [notifying(store, notices) for _ in range(5)]
    for job in jobs:
        store.command(job.id, "cancel")
    store.delete(jobs.pop().id)
    [abandoned] = notices.take(1, 0)
    with ThreadPoolExecutor(4) as threads:
        taken = [one for some in threads.map(notices.take, [9] * 4, [60] * 4) for one in some]
    assert sorted(one.job for one in taken) == [job.number for job in jobs]
    assert replace(abandoned, attempt=2) in taken
    notices.put_off(abandoned, 0)  # too late
    assert notices.take(9, 60) == []


def test_a_url_is_encrypted_and_a_wrong_key_leaves_its_notice_alone(database, store, notices):
    plain, encrypted = notifying(store, notices), notifying(store, NoticeStore(database, [OLD]))
    assert stored_urls(database).count(URL) == 1
    both = NoticeStore(database, [NEW, OLD])
    assert [both.encrypt_all(), both.encrypt_all()] == [2, 0]
    assert "s3cret" not in str(stored_urls(database))
    for job in (plain, encrypted):
        store.command(job.id, "pause")
    for wrong in (notices, NoticeStore(database, [OLD])):
        assert wrong.take(9, 60) == [] and wrong.unreadable == {plain.id, encrypted.id}
    taken = NoticeStore(database, [NEW]).take(9, 60)
    assert [(one.url, one.attempt) for one in taken] == [(URL, 1)] * 2
