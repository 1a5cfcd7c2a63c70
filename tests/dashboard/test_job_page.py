"""A job's page: the answer, the charts, the table and the controls."""

import csv
import json
import re
import threading

import httpx
import pytest
from playwright.sync_api import expect

from simselect_schemas import Status
from tests.support.scripted import Scripted, behave, taking
from tests.support.toy import answer, expected, toy_job


@pytest.fixture(scope="module")
def finished(client, toy):
    return client.wait(client.submit(toy_job(systems=24, name="Two dozen", baseline="s0")).id)


@pytest.fixture
def visit(page, service):
    def open_job(status):
        page.goto(f"{service.url}/#/jobs/{status.id}")
        return page.get_by_role("region", name="Answer")

    return open_job


def names(page):
    return page.get_by_role("table", name="Designs").locator("tbody th")


def starting(*texts):
    return [re.compile(rf"^{text}(?!\d)") for text in texts]


def test_it_opens_with_the_answer_and_folds_the_procedure_away(page, visit, client, finished):
    shown, result = visit(finished), finished.result
    expect(shown.get_by_role("heading", level=2)).to_have_text(f"Selected: {result.selected}")
    expect(shown).to_contain_text("95% confidence, proved")
    for sentence in (result.guarantee.in_short, *result.explanation):
        expect(shown.get_by_text(sentence)).to_be_visible()
    expect(shown.get_by_text(result.guarantee.statement)).to_be_hidden()
    shown.get_by_text("The fine print").click()
    expect(shown.get_by_text(result.guarantee.statement)).to_be_visible()
    edit = page.get_by_role("link", name="Edit and run again")
    expect(edit).to_have_attribute("href", f"#/jobs/{finished.id}/edit")

    expect(page.get_by_role("region", name="Timeline")).to_have_count(0)
    page.get_by_text("How the procedure got there").click()
    alike = 24 * max(system.count for system in client.systems(finished.id))
    saved = page.get_by_role("region", name="Replications saved")
    expect(saved).to_contain_text(f"{alike - finished.observations.used:,} replications fewer")
    legend = page.get_by_role("region", name="Timeline").get_by_role("list", name="Legend")
    expect(legend.get_by_text("Dormant")).to_have_count(1)
    curve = page.get_by_role("region", name="Designs left")
    curve.get_by_role("application").press("ArrowLeft")
    curve.get_by_role("application").press("ArrowLeft")
    expect(curve.get_by_role("status")).to_contain_text("1 design left")


def test_the_charts_follow_the_pointer_and_the_keyboard(page, visit, finished):
    visit(finished)
    selected = finished.result.selected
    card = page.get_by_role("region", name="How the designs compare")
    expect(card.locator(".names:visible")).to_contain_text(selected)
    card.get_by_role("button", name="All designs").click()
    expect(card.locator(".point")).to_have_count(24)
    card.get_by_role("application").press("ArrowRight")
    expect(card.get_by_role("status")).to_contain_text(f"{selected}Selected")

    farthest = card.locator('[data-tip^="s23"] .reach')
    farthest.hover()
    expect(card.get_by_role("status")).to_contain_text("s23Ruled out by a limit")
    box = farthest.bounding_box()
    page.mouse.move(box["x"] + 3, box["y"] + 3)
    page.mouse.down()
    page.mouse.move(box["x"] + 15, box["y"] + 15)
    page.mouse.up()
    expect(card.locator(".point")).to_have_count(1)
    expect(farthest).to_be_visible()
    card.get_by_role("application").press("Escape")
    expect(card.locator(".point")).to_have_count(24)

    heat = page.get_by_role("region", name="How the outputs move with the params")
    heat.locator(".tile:has(.selected)").first.hover()
    expect(heat.get_by_role("status")).to_contain_text(f"{selected}Selected")
    spread = page.get_by_role("region", name="How single replications spread")
    expect(spread.locator(".lane").nth(1)).to_contain_text(
        re.compile(f"{selected}.*beyond the limit")
    )


def test_the_table_sorts_searches_and_pages(page, visit, client, finished):
    visit(finished)
    card, selected = (
        page.get_by_role("region", name="Designs", exact=True),
        finished.result.selected,
    )
    systems = sorted(client.systems(finished.id), key=lambda system: -system.outputs["x"].mean)
    expect(names(page)).to_have_text(starting(selected, *(system.name for system in systems[:9])))
    card.get_by_role("searchbox").fill(systems[0].name)
    expect(card.locator("td.reason")).to_have_text([systems[0].reason])
    card.get_by_role("searchbox").fill("no such name")
    card.get_by_role("button", name="Show all").click()
    systems.sort(key=lambda system: system.outputs["y"].mean)
    card.get_by_role("button", name="y", exact=True).click()
    expect(names(page)).to_have_text(starting(*(system.name for system in systems[:10])))
    card.get_by_role("button", name="Last").click()
    expect(names(page)).to_have_text(starting(*(system.name for system in systems[20:])))
    card.get_by_label("Filter by state").select_option("contenders")
    expect(names(page)).to_have_text(starting(selected))


def test_export_saves_the_tables_and_a_report_with_the_same_charts(page, visit, finished):
    def saved(label):
        page.get_by_text("Export", exact=True).click()
        with page.expect_download() as download:
            page.get_by_role("button", name=label).click()
        return download.value.path().read_text("utf-8-sig")

    visit(finished)
    for label, count in (("Designs", 24), ("Replications", finished.observations.simulated)):
        assert len(list(csv.DictReader(saved(f"{label} as CSV").splitlines()))) == count
    expect(page.locator(".viewer")).to_have_count(3)
    drawn = "all => all.map(one => one.getAttribute('d') + getComputedStyle(one).fill)"
    on_the_page = page.locator(".simselect-chart path").evaluate_all(drawn)
    report = saved("Report")
    page.goto("about:blank")
    page.set_content(report)
    expect(
        page.get_by_role("heading", name=f"Selected: {finished.result.selected}")
    ).to_be_visible()
    assert (
        page.locator(".simselect-chart path").evaluate_all(drawn)[: len(on_the_page)] == on_the_page
    )


def test_no_page_is_wider_than_a_phone_and_nothing_in_a_job_is_clipped(page, service, finished):
    page.set_viewport_size({"width": 360, "height": 740})
    for route, title in (
        ("", "Jobs"),
        ("simulators", "Sim"),
        ("new", "New"),
        (f"jobs/{finished.id}", "Two"),
    ):
        page.goto(f"{service.url}/#/{route}")
        expect(page.get_by_role("heading", level=1)).to_contain_text(title)
        expect(page.get_by_text("Loading…")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_text("How the procedure got there").click()
    expect(page.locator(".viewer")).to_have_count(5)
    page.get_by_text("Export", exact=True).click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    clipped = """all => all.filter(one => {
        const [box, card] = [one, one.closest(".card")].map(it => it.getBoundingClientRect());
        return box.width && (box.left < card.left || box.right > card.right);
    }).map(one => one.textContent)"""
    assert page.locator(".card :is(td, th, text, .who, .remark)").evaluate_all(clipped) == []


def test_a_spent_budget_shows_an_unproved_leader_and_a_larger_one_finishes(
    page, visit, client, toy
):
    status = client.wait(client.submit(toy_job(budget={"observations": 170})).id)
    shown = visit(status)
    expect(shown).to_contain_text(re.compile(f"Leader.*{status.leader}"))
    expect(shown).not_to_contain_text("confidence, proved")
    page.get_by_text("How the procedure got there").click()
    sets = page.get_by_role("table", name="Sets")
    dormant = list(client.systems(status.id, "dormant"))
    assert dormant
    for one in dormant:
        row = sets.locator("tr", has=page.get_by_role("rowheader", name=one.name, exact=True))
        expect(row).to_contain_text(f"and D{'; '.join(one.superiors)}")
    page.get_by_role("button", name="Resume").click()
    budget = page.get_by_label("Budget in replications")
    budget.fill("0")
    budget.press("Enter")
    expect(budget).to_have_attribute("aria-invalid", "true")
    budget.fill("100000")
    budget.press("Enter")
    expect(shown).to_contain_text("Selected: ")
    assert answer(client.status(status.id)) == expected(toy_job())


def test_an_open_page_goes_from_nothing_through_provisional_means_to_the_answer(
    page, visit, client
):
    begun, released = threading.Event(), threading.Event()

    def script(exchange):
        (released if len(simulator.asked()) > 40 else begun).wait()
        behave(exchange)

    simulator = Scripted(script, max_batch=10)
    client.register(simulator.url)
    shown = visit(client.submit(toy_job(simulator.name)))
    expect(page.get_by_text("No estimates yet")).to_be_visible()
    begun.set()
    expect(page.locator("tr.provisional").first).to_contain_text("±")
    expect(page.locator(".point.rough").first).to_be_visible()
    released.set()
    expect(shown).to_contain_text("Selected: s3")
    expect(page.locator("tr.provisional, .point.rough")).to_have_count(0)
    expect(page.get_by_text("beyond the limit (").first).to_be_visible()
    simulator.stop()


def test_a_running_job_is_paused_cancelled_and_deleted(page, visit, client):
    simulator = Scripted(taking(0.01), max_batch=4)
    client.register(simulator.url)
    status = client.submit(toy_job(simulator.name, first_stage=100_000))
    shown = visit(status)
    title = page.get_by_role("heading", level=1)
    expect(title).to_contain_text("Running")
    expect(shown).to_contain_text(re.compile(r"[1-9]\d* of the first stage's 800,000 replications"))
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


def test_a_budget_job_shows_its_bounds_and_the_designs_that_are_still_open(
    page, visit, client, toy
):
    goal, limit = {"output": "x", "goal": "max"}, {"output": "y", "at_most": 0}
    job = toy_job(
        objective=goal, constraints=[limit], procedure="auto", budget={"observations": 300}
    )
    status = client.wait(client.submit(job).id)
    shown, result = visit(status), status.result
    expect(shown.get_by_role("table", name="Bounds")).to_contain_text("y")
    assert result.still_open
    still_open = page.locator("tr", has_text="May be the best").locator("th")
    expect(still_open).to_have_count(result.still_open_count)
    expect(page.locator("[data-chart=comparison] .keys")).to_contain_text("May be the best")


def test_a_job_from_a_short_table_offers_its_next_runs_and_no_resume(page, visit, service):
    job = {"objective": {"output": "x", "goal": "max", "indifference": 0.5}}
    rows = "".join(f"{size},{size + run % 3}\n" for size in (1, 2) for run in range(4))
    files = {"job": ("job.json", json.dumps(job)), "results": ("runs.csv", "size,x\n" + rows)}
    made = httpx.post(f"{service.url}/v1/analyses", files=files, trust_env=False, timeout=60)
    expect(visit(Status(**made.json()))).to_contain_text("8 taken from earlier results")
    expect(page.get_by_role("link", name="Add more results")).to_be_visible()
    expect(page.get_by_role("button", name="Resume")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Runs to make next").click()
    assert download.value.path().read_text("utf-8").startswith("size,x\n1,")


def test_a_paused_ladder_job_shows_its_gap(visit, client, toy):
    goal = {"output": "x", "goal": "max", "indifference": 0.001}
    job = toy_job(systems=2, objective=goal, constraints=[], procedure="ladder")
    status = client.wait(client.submit({**job, "budget": {"observations": 400}}).id)
    assert status.gap
    shown = float(re.match(r"Gap: (\d+\.\d+)", visit(status).get_by_text("Gap: ").inner_text())[1])
    assert status.gap <= shown <= 1.1 * status.gap


def test_a_failed_job_shows_its_cause_and_what_to_do(page, visit, client):
    simulator = Scripted(model=lambda params, seed: {"x": "<b>text</b>", "y": 0})
    client.register(simulator.url)
    status = client.wait(client.submit(toy_job(simulator.name)).id)
    assert status.state == "failed"
    expect(visit(status)).to_contain_text(status.reason)
    expect(page.get_by_role("heading", name="What to do")).to_be_visible()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    simulator.stop()


def test_names_stay_text(page, visit, client, toy):
    markup = "<img src=x onerror=alert(1)>"
    job = toy_job(name=markup)
    for system in job["systems"]:
        system["name"] += markup
    expect(visit(client.wait(client.submit(job).id))).to_contain_text(f"Selected: s3{markup}")
    expect(names(page).first).to_contain_text(markup)
    expect(page.locator(".names:visible")).to_contain_text(markup)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("link", name=markup)).to_be_visible()
    expect(page.locator("main img")).to_have_count(0)
