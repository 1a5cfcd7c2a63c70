"""One service and one browser for each file of tests."""

import pytest
from playwright.sync_api import expect

from simselect_client import Client
from tests.support.browser import chromium
from tests.support.processes import start_service
from tests.support.scripted import Scripted

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with start_service(tmp_path_factory.mktemp("service"), "--simulator-host", "127.0.0.1") as one:
        yield one
        assert "Traceback" not in one.log


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url) as opened:
        yield opened


@pytest.fixture(scope="module")
def toy(client):
    simulator = Scripted(name="toy", outputs=["x", "y"], slots=2)
    client.register(simulator.url)
    yield simulator
    simulator.stop()


@pytest.fixture
def page(browser):
    """Any script error, breach of the content policy or call to another host fails the test."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 900}), []
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
    page.on("request", lambda r: "http://127.0.0.1:" in r.url or faults.append(r.url))
    yield page
    context.close()
    assert faults == []
