"""Jobs are admitted by an estimate of their memory."""

import random
import threading
from contextlib import closing
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simselect.jobs.findings import Record
from simselect.server.memory.footprint import Footprint, Need
from simselect.server.memory.machine import group_limits
from simselect.server.memory.room import MemoryPlan
from simselect.sources.defining import define
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect_client import Client, ServiceError
from simselect_schemas import parse_job
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted, behave


def endless(simulator, **fields):
    """Two equal designs. A replication counts for 51 values, or 1.6 KB."""
    return {
        "simulator": simulator.name,
        "grid": {"i": [1, 2]},
        "objective": {"output": "x", "goal": "max", "indifference": 1e-6},
        "constraints": [{"output": "x", "at_most": 9 + at, "tolerance": 1} for at in range(50)],
        "seed": 1,
        **fields,
    }


def noise(params, seed):
    return {"x": random.Random(seed * params["i"]).random()}


def spent_on_checks(folder, *jobs):
    with closing(Database(folder / "simselect.db")) as database:
        return sum(Record.of(JobStore(database).get(job.id).checks).spent for job in jobs)


def test_jobs_are_refused_queued_and_paused_by_their_memory(tmp_path):
    released = threading.Event()
    stuck = Scripted(lambda exchange: released.wait(120) and behave(exchange), model=noise)
    quick = Scripted(model=noise)

    def reaches(job, state):
        return until(lambda: (one := client.status(job.id)).state == state and one.reason)

    with start_service(tmp_path, "--memory-mib", 64) as service, Client(service.url) as client:
        client.register(stuck.url)
        client.register(quick.url)
        with pytest.raises(ServiceError, match=r"needs about \d+ MiB.* 57 MiB at most"):
            client.submit(endless(quick, first_stage=20_000))

        first = client.submit(endless(stuck, first_stage=15_000))
        growing = client.submit(endless(quick))
        assert "waits until other jobs free some" in reaches(growing, "queued")
        assert client.status(growing.id).observations.simulated > 1_000

        # This one would fit, but is large too. Only a small job may overtake.
        later = client.submit(endless(stuck, first_stage=200))
        small = endless(quick, constraints=[], seed=2, budget={"observations": 40})
        overtaking = client.submit(small | {"grid": {"i": [3, 4]}})
        assert client.wait(overtaking.id).observations.used == 40
        assert client.status(later.id).state == "queued"

        client.cancel(later.id)
        client.cancel(first.id)
        assert "can be resumed on a service with more" in reaches(growing, "paused")
        until(lambda: client.status(growing.id).observations.simulated > 30_000)
        # Nothing was simulated twice, but for the checks of the model, which go on as a job grows.
        until(lambda: quick.repeats() <= spent_on_checks(tmp_path, growing, overtaking))
        assert "Traceback" not in service.log
    released.set()
    stuck.stop()
    quick.stop()


@pytest.mark.parametrize("per_scenario", [False, True])
def test_a_long_list_counts_its_pairs(per_scenario):
    def need(top, replications):
        job = {"grid": {"i": "1 to 5000 step 1"}, "scenarios": {"demand": [1]}, "top": top}
        job |= {"objective": {"output": "x", "goal": "max", "indifference": 1}}
        resolved = define(parse_job(job | {"per_scenario": per_scenario})).resolved
        return Footprint.of(resolved, 5_000, 0, 0).need(replications).total

    assert need(1_000, 0) == need(1, 0)
    assert need(1_000, 90 * 5_000) - need(1, 90 * 5_000) > 100 * 1_000 * 4_000


@given(st.lists(st.builds(Need, st.integers(1, 500), st.integers(0, 400))))
def test_the_admitted_fit_and_no_large_job_overtakes(needs):
    room = MemoryPlan(1_000)
    verdicts = [(need, room.admits(need)) for need in needs]
    admitted = [need for need, is_in in verdicts if is_in]
    assert reduce(Need.beside, admitted, Need()).total <= 1_000
    assert admitted[:1] == needs[:1]
    large = [is_in for need, is_in in verdicts if need.total > 20]
    assert large == sorted(large, reverse=True)
    again = MemoryPlan(1_000)
    assert all(map(again.keeps, admitted))


def test_a_containers_limit_is_found_in_either_layout(tmp_path):
    files = {
        "a/b/memory.max": "max",
        "a/memory.max": "700",
        "memory/memory.limit_in_bytes": "900",
        "cpu/memory.limit_in_bytes": "1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n", "utf-8")
    assert group_limits("0::/a/b\n", tmp_path) == [700]
    assert group_limits("5:cpu:/\n4:memory:/not/mounted/here\n", tmp_path) == [900]
