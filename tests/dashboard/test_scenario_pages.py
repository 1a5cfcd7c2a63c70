"""The pages of a comparison, and of a job with scenarios."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.nurses import MARKUP, cheapest, clinic, comparison
from tests.support.scripted import Scripted

OF_A_SELECTION = re.compile(r"leader|\bselect|in the running|best so far|\bleft\b", re.I)


@pytest.fixture(scope="module")
def simulator(client):
    served = Scripted(name="clinic", model=clinic)
    client.register(served.url)
    yield served
    served.stop()


@pytest.fixture
def visit(page, service, client, simulator):
    def open_job(job):
        status = client.wait(client.submit(job).id)
        page.goto(f"{service.url}/#/jobs/{status.id}")
        return status

    return open_job


def test_one_choice_of_scenario_turns_the_table_and_the_plot(page, visit):
    visit(comparison(scenarios=[{"demand": 24}, {"name": MARKUP, "demand": 36}]))
    table, forest = (page.locator(f"[data-chart={name}]") for name in ("intervals", "forest"))
    expect(table.locator(".verdict")).to_have_text(
        ["worse", "same", "lower", "better", "same", "higher"]
    )
    expect(forest.locator(".plot .point")).to_have_count(6)
    table.get_by_role("button", name=MARKUP).click()
    for card in (table, forest):
        expect(card.get_by_role("heading")).to_contain_text(MARKUP)
    page.get_by_text("How the procedure got there").click()
    expect(page.get_by_role("region", name="Latest decisions")).to_contain_text("complete")
    assert not OF_A_SELECTION.search(page.inner_text("main"))
    page.get_by_text("Export").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Intervals as CSV").click()
    assert len(saved.value.path().read_text(encoding="utf-8-sig").splitlines()) == 1 + 18


def test_a_paused_comparison_is_provisional_and_fits_a_phone(page, client, visit):
    page.set_viewport_size({"width": 360, "height": 800})
    status = visit(comparison(budget={"observations": 200}))
    expect(page.get_by_role("heading", name="(provisional)")).to_have_count(2)
    expect(page.locator(".designs tbody tr")).to_have_count(6)
    assert not OF_A_SELECTION.search(page.inner_text("main"))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.goto("about:blank")
    page.set_content(client.report(status.id))
    expect(page.get_by_role("heading", name="(provisional)")).to_have_count(4)
    assert not OF_A_SELECTION.search(page.inner_text("main"))
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_each_scenario_has_its_selected_design(page, visit):
    visit(cheapest(per_scenario=True))
    selected = page.locator(".designs tr.selected th")
    expect(selected).to_have_text(["nurses=2 | demand=24", "nurses=3 | demand=36"])
    spread = page.locator("[data-chart=spread]")
    expect(spread.locator(".who b")).to_have_text("nurses=2")
    spread.get_by_role("button", name="demand=36").click()
    expect(spread.locator(".who b")).to_have_text("nurses=3")


def test_joined_scenarios_have_a_column_each(page, visit):
    visit(cheapest())
    header = page.locator(".designs thead")
    expect(header).to_contain_text("wait (demand=24)")
    expect(header).to_contain_text("wait (demand=36)")
