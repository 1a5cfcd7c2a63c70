"""The form asks for comparisons and scenarios, of a simulator and of a table of results."""

import json
import re

import httpx
import pytest
from playwright.sync_api import expect

from simselect_schemas import Job
from tests.support.form import saved, upload
from tests.support.nurses import MARKUP, cheapest, clinic, clinic_runs, comparison
from tests.support.scripted import Scripted


@pytest.fixture(scope="module")
def simulator(client):
    served = Scripted(name="clinic", model=clinic, outputs=["wait", "mood"], slots=2)
    client.register(served.url)
    yield served
    served.stop()


@pytest.fixture
def form(page, service, simulator):
    page.goto(f"{service.url}/#/new")
    chosen = page.get_by_role("combobox", name="Simulator").locator("option:checked")
    expect(chosen).to_have_text("clinic")
    return page


@pytest.fixture
def edit(page, service, client, simulator):
    def open_again(job):
        earlier = client.wait(client.submit(job).id).id
        page.goto(f"{service.url}/#/jobs/{earlier}/edit")
        expect(card(page, "Preview")).to_contain_text("Designs3")
        return earlier

    return open_again


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def finished(page, client, button="Start the job"):
    press(page, button)
    page.wait_for_url(re.compile(r"#/jobs/\w+$"))
    return client.wait(page.url.rpartition("/")[2])


def fill_grid(scope, param, values):
    scope.get_by_label("Param", exact=True).fill(param)
    scope.get_by_label("Values").fill(values)


def choose_results(page, frame):
    page.get_by_role("radio", name="A table of results").check()
    upload(page, "Choose the results", "runs.csv", frame.to_csv(index=False).encode())


def tick_demand(page):
    press(card(page, "Scenarios"), "Columns")
    card(page, "Scenarios").get_by_role("checkbox", name="demand").check()


def test_a_comparison_in_scenarios_is_typed_and_runs_in_each_way(form, client):
    fill_grid(card(form, "Designs"), "nurses", "2 to 4")
    press(form, "Combinations")
    fill_grid(card(form, "Scenarios"), "demand", "24, 36")
    press(form, "Compare the designs")
    expect(card(form, "Constraints")).to_have_count(0)
    expect(form.get_by_label("An answer for each scenario")).to_have_count(0)
    press(form, "All outputs")
    form.get_by_label("Today's design").select_option(label="nurses=3")
    form.get_by_label("Which is better").first.select_option(label="Lower")
    wait = form.get_by_label("Indifference in wait")
    press(form, "Start the job")
    expect(wait).to_be_focused()
    wait.fill("0%")
    expect(wait).to_have_accessible_description("This must be more than 0%.")
    wait.fill("5%")
    preview = card(form, "Preview")
    expect(preview).to_contain_text("compared with nurses=3 on wait, mood. Every design is judged")
    expect(preview).to_contain_text("Designs3")
    job = {
        "simulator": "clinic",
        "grid": {"nurses": [2, 3, 4]},
        "scenarios": {"demand": [24, 36]},
        "baseline": "nurses=3",
        "compare": [{"output": "wait", "goal": "min", "indifference": "5%"}, {"output": "mood"}],
    }
    assert saved(form) == job

    form.get_by_role("radio", name="When a budget is spent").check()
    form.get_by_role("textbox", name="Replications", exact=True).fill("300")
    without_zones = [{"output": "wait", "goal": "min"}, {"output": "mood"}]
    assert saved(form) == job | {"compare": without_zones, "budget": {"observations": 300}}

    form.get_by_role("radio", name="After a fixed number of runs").check()
    replications = form.get_by_role("textbox", name="Replications of each design")
    replications.fill("1")
    expect(replications).to_have_attribute("aria-invalid", "true")
    replications.fill("12")
    form.get_by_text("Advanced settings").click()
    form.get_by_label("The intervals hold").select_option(label="Each by itself")
    expect(preview).to_contain_text("12 replications of each design in each scenario")
    assert saved(form) == job | {"replications": 12, "simultaneous": False}
    status = finished(form, client)
    assert (status.result.outcome, status.observations.used) == ("compared", 3 * 2 * 12)


def test_only_a_formula_that_reads_an_output_needs_a_zone(form):
    fill_grid(card(form, "Designs"), "nurses", "2, 3")
    press(form, "Combinations")
    fill_grid(card(form, "Scenarios"), "demand", "24")
    formulas = "wages = max(3e2 * `nurses`, demand) * (not false); loss = wages + 9*wait"
    form.get_by_label("Formulas").fill(formulas)
    output = card(form, "Objective").get_by_label("Output")
    output.select_option(label="wages")
    expect(form.get_by_text("Its formula gives it exactly.")).to_be_visible()
    expect(form.get_by_label("Indifference")).to_have_count(0)
    output.select_option(label="loss")
    expect(form.get_by_text("its formula reads the model's wait.")).to_be_visible()
    form.get_by_label("Indifference in loss").fill("5")
    expect(card(form, "Preview")).to_contain_text("Designs2")
    assert saved(form)["objective"] == {"output": "loss", "goal": "max", "indifference": 5}


@pytest.mark.parametrize(
    "job",
    [
        comparison(replications=5, simultaneous=False),
        comparison(
            formulas={"slow": "wait > 12"},
            compare=["slow", {"output": "wait", "goal": "min"}],
            budget={"observations": 200},
        ),
        cheapest(
            per_scenario=True,
            scenarios=[{"name": MARKUP, "demand": 24.0, "weight": 3}, {"demand": 36, "a": "0;7"}],
        ),
    ],
    ids=["fixed", "budget", "per scenario"],
)
def test_a_stored_job_passes_through_the_form_unchanged(page, client, edit, job):
    earlier = edit(job)
    assert page.locator("main img").count() == 0
    again = Job.model_validate(job | {"based_on": earlier})
    assert Job.model_validate(saved(page)).model_dump_json() == again.model_dump_json()
    assert finished(page, client).observations.reused > 0


def test_a_selection_gains_a_scenario_and_turns_into_a_comparison_and_back(page, client, edit):
    edit(cheapest())
    page.get_by_label("An answer for each scenario").check()
    expect(card(page, "Preview")).to_contain_text("Each scenario gets its own answer.")
    press(page, "Add a scenario")
    page.keyboard.type("demand = 24")
    third = page.get_by_role("group", name="Scenario 3")
    third.get_by_label("Name").fill("winter")
    params = third.get_by_label("Params")
    expect(params).to_have_accessible_description("This has the same params as 'demand=24'.")
    params.fill("demand = 48, cold = true")
    expect(params).to_have_accessible_description(re.compile("semicolon"))
    params.fill("demand = 48; cold = true")
    third.get_by_label("Weight").fill("-1")
    expect(third.get_by_label("Weight")).to_have_accessible_description(re.compile("negative"))
    third.get_by_label("Weight").fill("2")
    selection = saved(page)
    winter = {"name": "winter", "params": {"demand": 48, "cold": True}, "weight": 2}
    assert (selection["scenarios"][2], selection["per_scenario"]) == (winter, True)

    press(page, "Compare the designs")
    page.get_by_role("radio", name="After a fixed number of runs").check()
    page.get_by_role("textbox", name="Replications of each design").fill("5")
    assert saved(page)["compare"] == [{"output": "wages", "goal": "min"}, {"output": "wait"}]
    press(page, "Pick the best")
    assert saved(page) == selection
    press(page, "Compare the designs")
    status = finished(page, client)
    assert (status.result.outcome, status.result.interval_count) == ("compared", 3 * 3 * 2)
    assert status.observations.reused > 0


def test_a_table_is_compared_in_the_scenarios_of_a_column_and_again(form, client):
    choose_results(form, clinic_runs())
    tick_demand(form)
    reading = card(form, "Reading")
    expect(reading).to_contain_text("3 designs by 'nurses'; 2 scenarios by 'demand'; 30 runs each")
    expect(reading.locator("table")).to_contain_text("demandScenario")
    press(form, "Compare the designs")
    card(form, "Objective").get_by_label("Output", exact=True).select_option(label="wait")
    expect(reading).to_contain_text("Not used: 'mood'")
    press(form, "All outputs")
    expect(form.get_by_role("group", name="Comparison 2")).to_be_visible()
    baseline = form.get_by_label("Today's design")
    baseline.fill("7")
    press(form, "Analyse the results")
    expect(baseline).to_have_accessible_description(re.compile("must be the name of one"))
    baseline.fill("3")
    expect(card(form, "Preview")).to_contain_text("The scenarios are the values under demand.")
    compare = [{"output": "wait"}, {"output": "mood"}]
    assert saved(form) == {"compare": compare, "baseline": "3", "scenarios": ["demand"]}
    first = finished(form, client, "Analyse the results")
    assert first.result.interval_count == 3 * 2 * 2

    form.goto(f"{form.url}/edit")
    choose_results(form, clinic_runs())
    expect(reading).to_contain_text("2 scenarios by 'demand'")
    again = finished(form, client, "Analyse the results")
    assert again.id != first.id
    assert again.result.intervals == first.result.intervals


def test_a_limit_on_a_tables_formula_needs_no_objective(form, client):
    choose_results(form, clinic_runs(100))
    tick_demand(form)
    form.get_by_label("Formulas").fill("excess = wait - 14")
    press(form, "Only check the constraints")
    limit = form.get_by_role("group", name="Constraint 1")
    limit.get_by_label("Output").select_option(label="excess")
    limit.get_by_label("Limit").fill("0")
    form.get_by_label("Tolerance on excess").fill("0.5")
    expect(card(form, "Preview")).to_contain_text("Every limit must be met in each.")
    form.get_by_role("radio", name="With the results that I have").check()
    result = finished(form, client, "Analyse the results").result
    assert (result.outcome, result.feasible) == ("feasible_set", ["nurses=3", "nurses=4"])


def test_an_unfinished_jobs_reading_does_not_count_designs_across_a_gap(service):
    runs = clinic_runs(5).query("nurses < 4 or demand == 24")
    files = {"job": json.dumps({"scenarios": ["demand"]}), "results": runs.to_csv(index=False)}
    preview = httpx.post(f"{service.url}/v1/analyses/reading", files=files).json()
    assert "has no row in the scenario 'demand=" in preview["problem"]


def test_a_job_file_with_a_range_is_given_a_declaration(form, client):
    job = cheapest(grid={"nurses": "1 to 8 step 1"})
    upload(form, "Open a job file", "job.json", json.dumps(job).encode())
    expect(card(form, "Designs")).to_contain_text("8 values")
    form.get_by_label("Never worse with more").fill("nurses")
    status = finished(form, client)
    assert (status.procedure, status.result.selected) == ("cuts", "nurses=3")
