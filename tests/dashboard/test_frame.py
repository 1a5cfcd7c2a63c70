"""A first visit, simulators, tokens, themes, and a service that goes away."""

import pytest
from playwright.sync_api import expect

from simselect_client import Client
from tests.support.processes import start_service
from tests.support.scripted import Scripted
from tests.support.toy import toy_job

TOKENS = {"SIMSELECT_TOKEN": "may-write", "SIMSELECT_READ_TOKEN": "may-read"}


@pytest.fixture
def simulator():
    scripted = Scripted(name="toy", outputs=["x", "y"])
    yield scripted
    scripted.stop()


def test_a_first_visit_leads_to_a_registered_simulator(page, service, client, simulator):
    page.goto(service.url)
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    expect(page.locator("pre")).to_contain_text(f"--register {service.url}")
    page.get_by_role("link", name="Simulators").click()
    page.get_by_role("button", name="Register a simulator").click()
    url = page.get_by_label("URL")
    expect(url).to_be_focused()
    page.keyboard.type("127.0.0.1\n")
    expect(url).to_have_attribute("aria-invalid", "true")
    url.fill(simulator.url)
    url.press("Enter")
    row = page.get_by_role("row", name="toy")
    expect(row).to_contain_text("Healthy0 of 1 slot busy")
    simulator.stop()
    expect(row).to_contain_text("Not answering")
    simulator.start()
    row.get_by_role("button", name="Remove").click()
    page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    expect(page.get_by_text("No simulators yet")).to_be_visible()
    assert client.simulators() == []


def test_the_theme_follows_the_system_until_one_is_chosen(page, service):
    def is_dark():
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour.removeprefix("rgb(").split(",")[0]) < 128

    page.goto(service.url)
    expect(page.get_by_role("button", name="Use the dark theme")).to_be_visible()
    assert not is_dark()
    page.emulate_media(color_scheme="dark")
    assert is_dark()
    page.get_by_role("button", name="Use the light theme").click()
    page.reload()
    expect(page.get_by_role("button", name="Use the dark theme")).to_be_visible()
    assert not is_dark()


def test_tokens_and_a_service_that_goes_away(page, tmp_path, simulator):
    def sign_in(token):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")

    with start_service(tmp_path, env=TOKENS) as service, Client(service.url, "may-write") as client:
        client.register(simulator.url)
        status = client.wait(client.submit(toy_job()).id)
        page.goto(f"{service.url}/#/jobs/{status.id}")
        sign_in("wrong")
        expect(page.get_by_text("That token is wrong.")).to_be_visible()
        sign_in("may-read")
        expect(page.get_by_role("region", name="Answer")).to_contain_text("Selected: s3")
        expect(page.get_by_text("Read-only")).to_be_visible()
        expect(page.get_by_role("button", name="Delete")).to_have_count(0)
        page.get_by_role("button", name="Sign out").click()
        sign_in("may-write")
        expect(page.get_by_role("button", name="Delete")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("The service does not answer.")
    expect(page.get_by_role("region", name="Answer")).to_contain_text("Selected: s3")
    with start_service(tmp_path, "--port", service.port, env=TOKENS):
        expect(page.get_by_role("alert")).to_have_count(0)
