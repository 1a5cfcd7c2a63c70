"""One service on SQLite: killed early, crowded, and out of disk."""

import resource
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from simselect_client import Client
from tests.support.answers import problem
from tests.support.processes import start_service, until
from tests.support.scripted import CHECKS, Scripted
from tests.support.toy import answer, expected, toy_job
from tests.support.valve import Valve


@pytest.fixture(scope="module")
def survivor(tmp_path_factory):
    """A service whose forerunner was killed right after it had accepted a job."""
    folder = tmp_path_factory.mktemp("storage")
    with closing(Valve(passing=0)) as valve:
        with start_service(folder, "--lease-seconds", 3_600) as first, Client(first.url) as client:
            client.register(valve.url)
            job = toy_job(valve.name, seed=None)
            accepted = client.submit(job, idempotency_key="once")
            first.kill()
        valve.open()
        with start_service(folder) as service, Client(service.url) as client:
            service.client, service.job, service.accepted = client, job, accepted
            yield service
            assert "Traceback" not in service.log


def test_a_job_accepted_just_before_a_kill_goes_on(survivor):
    status = survivor.client.wait(survivor.accepted.id, timeout=120)
    assert answer(status) == expected(survivor.job | {"seed": survivor.accepted.seed})
    assert survivor.client.submit(survivor.job, idempotency_key="once").id == status.id


def test_32_jobs_with_five_pollers(survivor):
    client, simulator, done = survivor.client, Scripted(slots=4), threading.Event()
    client.register(simulator.url)
    jobs = [
        toy_job(simulator.name, systems=4, seed=seed, procedure=["MD_R", "ladder"][seed % 2])
        for seed in range(32)
    ]

    def poll(route):
        answers = Counter()
        with httpx.Client(base_url=survivor.url, timeout=120) as http:
            while not done.wait(0.05):
                listed = http.get("/v1/jobs", params={"limit": 5}).raise_for_status().json()
                answers[http.get(f"/v1/jobs/{listed['items'][0]['id']}{route}").status_code] += 1
        return answers

    with ThreadPoolExecutor(5) as pollers, ThreadPoolExecutor(8) as submitters:
        polls = pollers.map(poll, ["", "/systems", "/events", "/overview", "/observations.csv"])
        try:
            accepted = list(submitters.map(client.submit, jobs))
            statuses = [client.wait(status.id, timeout=200) for status in accepted]
        finally:
            done.set()
            simulator.stop()
        assert [set(answers) for answers in polls] == [{200}] * 5
    assert list(map(answer, statuses)) == list(map(expected, jobs))
    assert "locked" not in survivor.log


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_stops_jobs_with_that_reason_and_loses_nothing(survivor):
    client, limit = survivor.client, resource.RLIMIT_FSIZE
    with closing(Valve()) as valve:
        client.register(valve.url)
        job = toy_job(valve.name)
        job_id = client.submit(job).id
        valve.wait_until_holding()
        stored = b"".join(client.observations_csv(job_id))
        # No file may be written past its first byte.
        usual = resource.prlimit(survivor.pid, limit)
        resource.prlimit(survivor.pid, limit, (1, usual[1]))
        try:
            valve.open()
            until(lambda: client.status(job_id).state == "waiting")
            assert "disk may be full" in client.status(job_id).reason
            refusal = problem(httpx.post(f"{survivor.url}/v1/jobs", json=job), 503)
            assert "disk may be full" in refusal.detail
            assert b"".join(client.observations_csv(job_id)).startswith(stored)
        finally:
            resource.prlimit(survivor.pid, limit, usual)
        assert answer(client.wait(job_id, timeout=120)) == expected(job)
        assert valve.repeats() == CHECKS
