"""A pytest plugin: the fixtures that several folders share. A folder may override them."""

import pytest

from simselect_client import Client
from tests.support.processes import start_service
from tests.support.scripted import Scripted


@pytest.fixture(scope="session")
def engine_service(tmp_path_factory):
    with start_service(tmp_path_factory.mktemp("engine")) as service:
        yield service


@pytest.fixture
def client(engine_service):
    with Client(engine_service.url) as client:
        yield client
    assert "Traceback" not in engine_service.log


@pytest.fixture
def simulator(client):
    """Starts and registers scripted simulators."""
    started = []

    def start(*arguments, timeout_seconds=60, **info):
        scripted = Scripted(*arguments, **info)
        scripted.id = client.register(scripted.url, timeout_seconds=timeout_seconds).id
        started.append(scripted)
        return scripted

    yield start
    registered = {endpoint.id for endpoint in client.simulators()}
    for scripted in started:
        if scripted.id in registered:
            client.remove_simulator(scripted.id)
        scripted.stop()
