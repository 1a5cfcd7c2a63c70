"""Replicas on one PostgreSQL, which are killed, frozen, stopped and cut off in mid-job."""

import signal
from contextlib import ExitStack, closing

import httpx
import psycopg
import pytest

from simselect_client import Client
from simselect_schemas import Event
from tests.support.answers import problem
from tests.support.postgres import PASSWORD, shared_postgres
from tests.support.processes import start_service, until
from tests.support.scripted import CHECKS
from tests.support.toy import answer, expected, toy_job
from tests.support.valve import Valve


class Cluster:
    def __init__(self, stack):
        self.database, self.replicas, self._stack = shared_postgres().new_database(), [], stack

    def fill_up(self):
        self.replicas = [one for one in self.replicas if one.process.poll() is None]
        while len(self.replicas) < 2:
            arguments = ["--database", self.database, "--lease-seconds", 6]
            replica = self._stack.enter_context(
                start_service(None, *arguments, "--shutdown-seconds", 60)
            )
            replica.client = self._stack.enter_context(Client(replica.url))
            self.replicas.append(replica)

    def row(self, job_id):
        with psycopg.connect(self.database) as connection:
            query = "SELECT owner, fence, blocks, events, progress FROM jobs WHERE id = %s"
            return connection.execute(query, [job_id]).fetchone()

    def hold(self, valve):
        """A job's id, the replica that drives it, and the other."""
        self.replicas[0].client.register(valve.url)
        job_id = self.replicas[1].client.submit(toy_job(valve.name)).id
        valve.wait_until_holding()
        owner = int(self.row(job_id)[0].split()[-2])
        return job_id, *sorted(self.replicas, key=lambda replica: replica.pid != owner)


@pytest.fixture(scope="module")
def shared_cluster():
    with ExitStack() as stack:
        yield Cluster(stack)


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.fill_up()
    yield shared_cluster
    for replica in shared_cluster.replicas:
        assert "Traceback" not in replica.log and PASSWORD not in replica.log


@pytest.fixture
def valve():
    with closing(Valve()) as simulator:
        yield simulator


def assert_finishes_alike(client, job_id, valve):
    status = client.wait(job_id, timeout=120)
    assert answer(status) == expected(toy_job(valve.name))
    assert [event.id for event in client.events(job_id)] == list(range(1, status.events + 1))
    rows = b"".join(client.observations_csv(job_id)).splitlines()[1:]
    assert len(set(rows)) == len(rows) == status.observations.simulated
    return status


def test_any_replica_serves_a_jobs_routes_commands_and_stream(cluster, valve):
    job_id, owner, other = cluster.hold(valve)
    assert other.client.pause(job_id).state == owner.client.status(job_id).state == "paused"
    assert other.client.resume(job_id).active
    stream = other.client.stream(job_id)
    first = next(stream)
    valve.open()
    streamed = [item for item in (first, *stream) if isinstance(item, Event)]
    assert_finishes_alike(other.client, job_id, valve)
    assert streamed == list(owner.client.events(job_id))
    for route in ("", "/systems", "/events", "/overview", "/observations.csv", "/stream"):
        urls = [f"{replica.url}/v1/jobs/{job_id}{route}" for replica in (owner, other)]
        assert len({httpx.get(url).raise_for_status().text for url in urls}) == 1


@pytest.mark.parametrize("command", ["cancel", "delete"])
def test_a_command_to_another_replica_stops_the_owner(cluster, valve, command):
    job_id, owner, other = cluster.hold(valve)
    getattr(other.client, command)(job_id)
    until(lambda: "simselect_jobs_driven 0.0" in httpx.get(f"{owner.url}/metrics").text)
    (entry,) = [one for one in owner.client.simulators() if one.name == valve.name]
    other.client.remove_simulator(entry.id)
    assert entry.id not in {one.id for one in owner.client.simulators()}


def test_one_key_makes_one_job_across_replicas(cluster, valve):
    cluster.replicas[0].client.register(valve.url)
    job = toy_job(valve.name, budget={"observations": 1})
    assert len({one.client.submit(job, idempotency_key="key").id for one in cluster.replicas}) == 1


def test_a_frozen_owner_that_wakes_cannot_write(cluster, valve):
    job_id, owner, other = cluster.hold(valve)
    owner.process.send_signal(signal.SIGSTOP)
    try:
        valve.open()  # the frozen owner has a reply waiting now
        assert_finishes_alike(other.client, job_id, valve)
        until(lambda: cluster.row(job_id)[0] is None)
        before = cluster.row(job_id)
    finally:
        owner.process.send_signal(signal.SIGCONT)
    until(lambda: f'driven elsewhere now job="{job_id}' in owner.log)
    assert cluster.row(job_id) == before
    assert_finishes_alike(owner.client, job_id, valve)


def test_a_database_that_crashes_and_returns_costs_nothing(cluster, valve):
    job_id, owner, other = cluster.hold(valve)
    shared_postgres().crash()
    try:
        valve.open()
        until(lambda: f'job="{job_id}' in owner.log.partition("job waits")[2])
        for path in ("/healthz", f"/v1/jobs/{job_id}", "/v1/simulators"):
            response = httpx.get(other.url + path)
            assert "127.0.0.1" not in problem(response, 503).detail
            assert response.headers["retry-after"]
        assert "simselect_database_up 0.0" in httpx.get(f"{other.url}/metrics").text
    finally:
        shared_postgres().start()
    assert_finishes_alike(other.client, job_id, valve)
    assert valve.repeats() == CHECKS


def test_sigterm_stores_the_reply_under_way_and_hands_over(cluster, valve):
    job_id, owner, other = cluster.hold(valve)
    owner.process.terminate()
    until(lambda: "handing over" in owner.log)
    valve.open()
    assert owner.process.wait(60) == 0
    assert_finishes_alike(other.client, job_id, valve)
    assert f'driven here job="{job_id}' in other.log
    assert valve.repeats() == CHECKS


def test_when_the_owner_is_killed_another_finishes(cluster, valve):
    job_id, owner, other = cluster.hold(valve)
    owner.kill()
    valve.open()
    assert_finishes_alike(other.client, job_id, valve)
    assert CHECKS < valve.repeats() < len(valve.asked()) // 4
