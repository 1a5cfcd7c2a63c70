"""The form asks for a curve or a short list, and a point of the answer leads to a comparison."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.form import saved, upload
from tests.support.nurses import cheapest, clinic, clinic_job
from tests.support.scripted import Scripted

WAIT = {"output": "wait", "goal": "min", "indifference": 0.5}
WAGES = {"output": "wages", "goal": "min"}


@pytest.fixture(scope="module", autouse=True)
def simulator(client):
    served = Scripted(name="clinic", model=clinic, outputs=["wait", "mood"], slots=2)
    client.register(served.url)
    yield served
    served.stop()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_the_form_turns_a_selection_into_a_short_list_and_a_curve(page, service, client):
    page.goto(f"{service.url}/#/jobs/{client.wait(client.submit(cheapest()).id).id}/edit")
    preview = page.get_by_role("region", name="Preview")
    press(page, "List the best few")
    page.get_by_label("Designs to list").fill("")
    expect(page.get_by_text("Give a number of designs.")).to_be_visible()
    page.get_by_label("Designs to list").fill("2")
    expect(preview).to_contain_text("beats a listed one")
    assert saved(page)["top"] == 2

    press(page, "See the trade-off")
    page.get_by_role("group", name="Objective 2").get_by_label("Output").select_option(label="wait")
    page.get_by_label("Indifference in wait").fill("0.5")
    expect(preview).to_contain_text("worse by less than 0.5 in wait")
    job = saved(page)
    assert job["objectives"] == [WAGES, WAIT] and not {"objective", "top"} & job.keys()


def test_a_point_of_the_curve_leads_to_its_comparison_with_the_baseline(page, service, client):
    job = clinic_job(objectives=[WAGES, WAIT], baseline="nurses=3", per_scenario=True)
    page.goto(f"{service.url}/#/jobs/{client.wait(client.submit(job).id).id}")
    expect(page.locator(".designs td.state").first).to_have_text("Listed")
    page.locator("[data-chart=curve] [data-pair]").last.click()
    expect(page.get_by_text("stored replications can be reused")).to_be_visible()
    press(page, "Start the job")
    page.wait_for_url(re.compile(r"#/jobs/\w+$"))
    status = client.wait(page.url.rpartition("/")[2])
    verdicts = {
        (one["name"], one["verdict"]) for one in status.intervals() if one["output"] == "wait"
    }
    assert verdicts == {("nurses=3", None), ("nurses=4", "better")}
    assert status.observations.reused >= 4 * 90


def test_a_file_that_names_no_simulator_keeps_the_chosen_one(page, service):
    page.goto(f"{service.url}/#/new")
    page.get_by_label("Simulator", exact=True).select_option(label="clinic")
    job = clinic_job(objectives=[WAGES, WAIT])
    del job["simulator"]
    upload(page, "Open a job file", "job.json", json.dumps(job).encode())
    expect(page.get_by_text("Opened job.json")).to_be_visible()
    assert saved(page)["simulator"] == "clinic"
