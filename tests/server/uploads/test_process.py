"""The process that reads uploads: its caps, its death, and what goes on while it is busy."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import psutil
import pytest

from simselect.files.results.saved import Hints
from simselect.running.analysis import record_results
from simselect.server.uploads.process import Reader, ReaderLost
from simselect.sources.table.matching.results import read_results
from simselect.sources.table.reading.opening import uploaded
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect_schemas.allowance import TooCostly
from tests.support import costly
from tests.support.answers import problem
from tests.support.processes import start_service, until

HOLD_256_MIB = "import time; held = b'x' * 2**28; time.sleep(99)"
TABLE = "x,y\n" + "".join(f"{at % 2},{at % 2 * 50 + at * at % 61 / 9}\n" for at in range(60))


def test_a_process_that_passes_a_cap_or_dies_is_replaced():
    async def run():
        reader = Reader(most_bytes=150 * 2**20, most_seconds=0.5)
        first = await reader.run(os.getpid)
        with pytest.raises(TooCostly, match="over 150 MiB"):
            await reader.run(exec, HOLD_256_MIB)
        assert not psutil.pid_exists(first)
        with pytest.raises(TooCostly, match=r"over 0\.5 seconds"):
            await reader.run(exec, "while True: pass")
        with pytest.raises(ReaderLost, match="exit code 3"):
            await reader.run(os._exit, 3)
        last = await reader.run(os.getpid)
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            await reader.run(divmod, 1, 0)
        assert await reader.run(os.getpid) == last
        await reader.close()

    asyncio.run(run())


def test_it_is_ended_before_a_small_machine_runs_out(monkeypatch):
    machine = psutil.Process().memory_info().rss + 100 * 2**20
    monkeypatch.setattr("simselect.server.uploads.process.usable_bytes", lambda: machine)
    with pytest.raises(TooCostly, match="than the service has free"):
        asyncio.run(Reader(2**30).run(exec, HOLD_256_MIB))


def reader_of(server):
    children = psutil.Process(server.pid).children(recursive=True)
    return [child for child in children if "uploads.main" in " ".join(child.cmdline())][-1]


def test_forty_uploads_that_wait_hold_up_no_poll_and_no_small_job(service, http, finished):
    upload = costly.Request("/v1/files/systems", b"name,x\na,1\n")
    upload.send(http)
    reader = reader_of(service)
    with (
        ThreadPoolExecutor(101) as threads,
        httpx.Client(
            base_url=service.url, timeout=120, trust_env=False, limits=httpx.Limits()
        ) as crowd,
    ):
        reader.suspend()
        try:
            sent = [threads.submit(upload.send, crowd) for _ in range(101)]
            [refused] = until(lambda: [one.result() for one in sent if one.done()])
            assert refused.status_code == 429
            for view in ("", "/systems", "/summary"):
                assert http.get(f"/v1/jobs/{finished.id}{view}").status_code == 200
            assert costly.job(grid={"a": [1, 2]}).send(http).status_code == 200
            assert costly.job().send(http).status_code == 429  # as short, but it takes a turn
        finally:
            reader.resume()
        assert sorted(one.result().status_code for one in sent) == [200] * 100 + [429]


def test_an_analysis_that_is_killed_was_never_stored(tmp_path):
    rows = "".join(f"{at % 9_000},{at * 7919 % 100_003}\n" for at in range(400_000))
    with (
        start_service(tmp_path) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as http,
        ThreadPoolExecutor(1) as thread,
    ):
        first = costly.analysis(TABLE).send(http).json()
        reader = reader_of(server)
        idle = reader.cpu_times().user
        cut_off = thread.submit(costly.analysis(f"x,y\n{rows}").send, http)
        until(lambda: reader.cpu_times().user > idle + 0.1)
        server.kill()
        assert isinstance(cut_off.exception(), httpx.TransportError)
    with closing(Database(tmp_path / "simselect.db")) as database:
        stored = [(row.id, row.state) for row in JobStore(database).newest_first()]
    assert stored == [(first["id"], "paused")]
    until(lambda: not reader.is_running() or reader.status() == psutil.STATUS_ZOMBIE)


def test_the_same_key_gives_the_same_analysis_and_no_other(http):
    def send(table):
        return costly.analysis(table).send(http, **{"Idempotency-Key": "weekly results"})

    first, again = send(TABLE), send(TABLE)
    assert (again.status_code, again.json()) == (201, first.json())
    assert http.get(again.headers["location"]).json() == first.json()
    assert "another job" in problem(send(TABLE + "1,52\n"), 422).detail


def test_an_analysis_whose_last_write_fails_leaves_nothing(tmp_path):
    opener = uploaded([("results.csv", TABLE.encode())], Hints())
    job, updates = record_results(read_results(costly.GOAL, opener))
    assert updates[0].blocks and updates[-1].state == "paused"
    updates[-1].versions = {"unwritable": object()}
    with closing(Database(tmp_path / "jobs.db")) as database:
        with pytest.raises(TypeError):
            JobStore(database).create(job, updates)
        assert JobStore(database).get(job.id) is None
