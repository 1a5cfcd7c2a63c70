"""One service for all the routes' tests, which therefore never assume that it is empty."""

import httpx
import pytest

from simselect_client import Client
from tests.support.processes import start_service
from tests.support.scripted import Scripted, taking
from tests.support.toy import toy_job


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with start_service(tmp_path_factory.mktemp("api"), "--simulator-host", "127.0.0.1") as server:
        yield server
        assert "Traceback" not in server.log, server.log.partition("Traceback")[2][:4_000]


@pytest.fixture(scope="session")
def http(service):
    with httpx.Client(base_url=service.url, timeout=120, trust_env=False) as client:
        yield client


@pytest.fixture(scope="session")
def client(service):
    with Client(service.url) as opened:
        yield opened


@pytest.fixture(scope="session")
def toy(client):
    simulator = Scripted(outputs=["x", "y"], slots=2)
    entry = client.register(simulator.url)
    yield simulator
    client.remove_simulator(entry.id)
    simulator.stop()


@pytest.fixture(scope="session")
def finished(client, toy):
    return client.wait(client.submit(toy_job(toy.name)).id)


@pytest.fixture
def endless(client):
    """The id of a job that runs until it is told otherwise."""
    simulator = Scripted(taking(0.01), max_batch=4)
    entry = client.register(simulator.url)
    job = client.submit(toy_job(simulator.name, first_stage=100_000))
    yield job.id
    client.remove_simulator(entry.id)
    if job.id in {status.id for status in client.jobs()}:
        client.delete(job.id)
    simulator.stop()
