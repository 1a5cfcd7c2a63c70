"""A job's page: the answer, the charts, the table and the controls."""

import csv
import re
import threading

import pytest
from playwright.sync_api import expect

from tests.support.scripted import Scripted, behave, taking
from tests.support.toy import answer, expected, toy_job


@pytest.fixture(scope="module")
def finished(client, toy):
    return client.wait(client.submit(toy_job(systems=40, name="Forty")).id)


@pytest.fixture
def visit(page, service):
    def open_job(status):
        page.goto(f"{service.url}/#/jobs/{status.id}")
        return page.get_by_role("region", name="Answer")

    return open_job


def names(page):
    return page.get_by_role("table", name="Systems").locator("tbody th")


def starting(*texts):
    return [re.compile(rf"^{text}(?!\d)") for text in texts]


def test_it_opens_with_the_answer_and_its_guarantee(page, visit, client, finished):
    shown = visit(finished)
    expect(shown.get_by_role("heading", level=2)).to_have_text(
        f"Selected: {finished.result.selected}"
    )
    expect(shown).to_contain_text(finished.result.guarantee.statement)
    expect(shown).to_contain_text("95% confidence, proved")
    alike = 40 * max(system.count for system in client.systems(finished.id))
    saved = page.get_by_role("region", name="Observations saved")
    expect(saved).to_contain_text(f"{alike - finished.observations.used:,} observations fewer")


def test_the_charts_are_drawn_and_follow_the_keyboard(page, visit, finished):
    visit(finished)
    scatter = page.get_by_role("region", name="Objective against each constraint")
    scatter.get_by_role("button", name="All systems").click()
    plot = scatter.get_by_role("application")
    expect(plot).to_have_attribute("data-visible", "40")
    for part in ("threshold", "band", "bars.infeasible", "mark.selected", "mark.inferior"):
        expect(plot.locator(f"path.{part}")).to_have_attribute("d", re.compile(r"^M\d[^N]*$"))
    plot.press("Home")
    expect(scatter.get_by_role("status")).to_contain_text("s39Infeasible")
    plot.press("+")
    expect(plot).not_to_have_attribute("data-visible", "40")

    timeline = page.get_by_role("region", name="Timeline")
    expect(timeline.get_by_role("list", name="Legend")).to_contain_text("Dormant")
    timeline.get_by_role("application").press("ArrowDown")
    expect(timeline.get_by_role("status")).to_contain_text(f"{finished.result.selected}Selected")

    curve = page.get_by_role("region", name="Contenders left")
    curve.get_by_role("application").press("End")
    expect(curve.get_by_role("status")).to_contain_text("1 system left")


def test_the_table_sorts_searches_and_pages(page, visit, client, finished):
    visit(finished)
    card = page.get_by_role("region", name="Systems", exact=True)
    systems = sorted(client.systems(finished.id), key=lambda system: -system.outputs["x"].mean)
    card.get_by_role("button", name="x", exact=True).click()
    expect(names(page)).to_have_text(starting(*(system.name for system in systems[:15])))
    card.get_by_role("button", name="Last").click()
    expect(names(page)).to_have_text(starting(*(system.name for system in systems[30:])))
    card.get_by_role("searchbox").fill(systems[0].name)
    expect(card.locator("td.reason")).to_have_text([systems[0].reason])
    card.get_by_role("searchbox").fill("no such name")
    card.get_by_role("button", name="Show all").click()
    card.get_by_label("Filter by state").select_option("contenders")
    expect(names(page)).to_have_text(starting(finished.result.selected))


def test_export_saves_every_system_and_observation(page, visit, finished):
    visit(finished)
    for label, count in (("Systems", 40), ("Observations", finished.observations.simulated)):
        page.get_by_text("Export", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("button", name=f"{label} as CSV").click()
        with open(download.value.path(), encoding="utf-8-sig") as file:
            assert len(list(csv.DictReader(file))) == count


@pytest.mark.parametrize("route", ["", "simulators", "new", "jobs/{}"])
def test_no_page_is_wider_than_a_phone(page, service, finished, route):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{service.url}/#/{route.format(finished.id)}")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(page.get_by_text("Loading…")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_spent_budget_shows_an_unproved_leader_and_a_larger_one_finishes(
    page, visit, client, toy
):
    status = client.wait(client.submit(toy_job(budget={"observations": 170})).id)
    shown = visit(status)
    expect(shown).to_contain_text(re.compile(f"Leader.*{status.leader}"))
    expect(shown).not_to_contain_text("confidence, proved")
    page.get_by_role("button", name="Resume").click()
    budget = page.get_by_label("Budget in observations")
    budget.fill("0")
    budget.press("Enter")
    expect(budget).to_have_attribute("aria-invalid", "true")
    budget.fill("100000")
    budget.press("Enter")
    expect(shown).to_contain_text("Selected: ")
    assert answer(client.status(status.id)) == expected(toy_job())


def test_the_charts_appear_on_a_page_that_was_opened_before_any_observation(page, visit, client):
    released = threading.Event()
    simulator = Scripted(lambda exchange: (released.wait(), behave(exchange)))
    client.register(simulator.url)
    shown = visit(client.submit(toy_job(simulator.name)))
    expect(page.get_by_text("No decisions yet")).to_be_visible()
    expect(page.get_by_text("No estimates yet")).to_be_visible()
    released.set()
    expect(shown).to_contain_text("Selected: s3")
    expect(page.locator("svg.timeline .lane")).to_have_count(8)
    expect(page.locator("svg.plot")).to_be_visible()
    simulator.stop()


def test_a_running_job_is_paused_cancelled_and_deleted(page, visit, client):
    simulator = Scripted(taking(0.01), max_batch=4)
    client.register(simulator.url)
    status = client.submit(toy_job(simulator.name, first_stage=100_000))
    shown = visit(status)
    title = page.get_by_role("heading", level=1)
    expect(title).to_contain_text("Running")
    expect(shown).to_contain_text(re.compile(r"[1-9]\d* of the first stage's 800,000 observations"))
    page.get_by_role("button", name="Pause").click()
    expect(title).to_contain_text("Paused")
    page.get_by_role("button", name="Cancel").click()
    page.keyboard.press("Escape")
    assert client.status(status.id).state == "paused"
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Cancel the job").click()
    expect(title).to_contain_text("Cancelled")
    page.get_by_role("button", name="Delete").click()
    page.get_by_role("button", name="Delete the job").click()
    expect(title).to_have_text("Jobs")
    expect(visit(status)).to_have_count(0)
    expect(page.get_by_text("There is no such job")).to_be_visible()
    simulator.stop()


def test_with_none_feasible_it_shows_the_nearest_misses(visit, client, toy):
    job = toy_job(constraints=[{"output": "y", "at_most": -3, "tolerance": 0.4}])
    status = client.wait(client.submit(job).id)
    misses = visit(status).get_by_role("table", name="Nearest misses").locator("td:first-child")
    expect(misses).to_have_text([miss.name for miss in status.result.nearest_misses])


def test_a_failed_job_shows_its_cause(visit, client):
    simulator = Scripted(model=lambda params, seed: {"x": "<b>text</b>", "y": 0})
    client.register(simulator.url)
    status = client.wait(client.submit(toy_job(simulator.name)).id)
    assert status.state == "failed"
    expect(visit(status)).to_contain_text(status.reason)
    simulator.stop()


def test_names_stay_text(page, visit, client, toy):
    markup = "<img src=x onerror=alert(1)>"
    job = toy_job(name=markup)
    for system in job["systems"]:
        system["name"] += markup
    expect(visit(client.wait(client.submit(job).id))).to_contain_text(f"Selected: s3{markup}")
    expect(names(page).first).to_contain_text(markup)
    expect(page.locator("svg.timeline")).to_contain_text(markup)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("link", name=markup)).to_be_visible()
    expect(page.locator("main img")).to_have_count(0)


def test_many_systems_are_thinned_but_keep_the_answer(page, visit, client, toy):
    job = toy_job(systems=600, constraints=[], procedure="ladder", first_stage=10)
    visit(client.wait(client.submit(job).id))
    scatter = page.get_by_role("region", name="The objective")
    expect(scatter).to_contain_text("Thinned to 400 of 600 systems")
    expect(scatter.get_by_role("list", name="Legend")).to_contain_text("Selected")
    expect(names(page)).to_have_count(15)
