"""From the form or a file to a running job."""

import json
import random
import re

import pytest
from playwright.sync_api import expect

from simselect.jobs.roster import Roster
from simselect_schemas import Job
from tests.support.form import saved, upload
from tests.support.scripted import Scripted
from tests.support.toy import answer, expected, toy_job


@pytest.fixture(autouse=True)
def form(page, service, toy):
    page.goto(f"{service.url}/#/new")
    chosen = page.get_by_role("combobox", name="Simulator").locator("option:checked")
    expect(chosen).to_have_text("toy")


def started(page, client, button="Start the job"):
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("region", name="Answer")).to_contain_text("Selected: ")
    return client.status(page.url.rpartition("/")[2])


def fill_objective(page):
    page.get_by_role("region", name="Objective").get_by_label("Output").select_option(label="x")
    page.get_by_label("Indifference in x").fill("0.4")


def test_the_form_makes_the_job_that_was_typed(page, client):
    page.get_by_label("Param", exact=True).fill("x")
    page.get_by_label("Values").fill("0 to 4 step 2")
    page.get_by_role("button", name="Add a param").click()
    page.keyboard.type("y")
    page.keyboard.press("Tab")
    page.keyboard.type("-1, 1")
    fill_objective(page)
    page.get_by_role("button", name="Add a constraint").click()
    constraint = page.get_by_role("group", name="Constraint 1")
    constraint.get_by_label("Output").select_option(label="y")
    constraint.get_by_label("Limit").fill("0")
    tolerance = page.get_by_label("Tolerance on y")
    tolerance.fill("0")
    expect(tolerance).to_have_accessible_description("This must be greater than 0.")
    tolerance.fill("1e-1")
    preview = page.get_by_role("region", name="Preview")
    expect(preview).to_contain_text("Designs6First replications120Confidence95%")
    expect(preview).to_contain_text("Whether that is proved or approximate depends on")
    expect(page.get_by_role("table", name="Designs as read")).to_contain_text("xy0-1012-1214-1")

    assert Job.model_validate(saved(page)) == Job(
        simulator="toy",
        grid={"x": [0, 2, 4], "y": [-1, 1]},
        objective={"output": "x", "goal": "max", "indifference": 0.4},
        constraints=[{"output": "y", "at_most": 0, "tolerance": 0.1}],
    )
    assert started(page, client).result.params == {"x": 4, "y": -1}


def test_an_empty_form_is_not_sent_and_the_first_gap_gets_the_focus(page, client):
    before = len(list(client.jobs()))
    page.get_by_role("button", name="Start the job").click()
    expect(page.get_by_label("Values")).to_be_focused()
    output = page.get_by_role("region", name="Objective").get_by_label("Output")
    expect(output).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_label("Indifference")).to_have_attribute("aria-invalid", "true")
    assert len(list(client.jobs())) == before


def test_an_uploaded_job_runs_as_it_was_written(page, client):
    job = toy_job(first_stage=15, options={"boundary_shape": 2}, confidence=0.9)
    upload(page, "Open a job file", "job.json", json.dumps(job).encode("utf-16"))
    expect(page.get_by_text("Opened job.json.")).to_be_visible()
    assert answer(started(page, client)) == expected(job)


def test_a_files_mistakes_show_at_their_fields(page):
    upload(page, "Open a job file", "job.yaml", b"grid:\n  x: [1, 2\nname: open\n")
    expect(page.get_by_role("alert")).to_contain_text("line")
    upload(page, "Open a job file", "job.json", json.dumps(toy_job(confidence=95)).encode())
    expect(page.get_by_label("Confidence")).to_have_attribute("aria-invalid", "true")
    upload(page, "Open a job file", "job.json", json.dumps(toy_job(sead=1)).encode())
    expect(page.get_by_role("alert")).to_contain_text("seed")
    page.get_by_role("button", name="Remove it").click()
    expect(page.get_by_role("region", name="Preview")).to_contain_text("Procedure: MD_R")


def test_designs_come_from_a_table_as_excel_saves_it(page, client):
    page.get_by_role("button", name="Table file").click()
    table = "Our designs\r\n\r\nName;x;y\r\nGröße 1;0,5;0\r\nGröße 2;9,25;0\r\n"
    upload(page, "Choose a table", "designs.csv", table.encode("cp1252"))
    expect(page.get_by_text("Read 2 designs.")).to_be_visible()
    fill_objective(page)
    result = started(page, client).result
    assert (result.selected, result.params) == ("Größe 2", {"x": 9.25, "y": 0})


def test_designs_come_from_pasted_cells(page, client):
    page.get_by_role("button", name="List", exact=True).click()
    page.locator("textarea").fill("name\tx\ty\nno\t1\t0\nyes\t2\t0\nTotal\t3\t0")
    page.get_by_role("textbox", name="Keep").fill("Total")
    expect(page.get_by_role("table", name="Designs as read")).to_contain_text("no10yes20Total30")
    fill_objective(page)
    assert started(page, client).result.selected == "Total"


def test_formulas_a_filter_and_a_tolerance_in_percent(page, client):
    page.get_by_label("Param", exact=True).fill("y")
    page.get_by_label("Values").fill("0 to 9")
    page.get_by_role("button", name="Add a param").click()
    page.keyboard.type("x")
    page.keyboard.press("Tab")
    page.keyboard.type("0")
    formulas = page.get_by_label("Formulas")
    formulas.fill("gain = 10*y; share = gain / y")
    page.get_by_role("region", name="Objective").get_by_label("Output").select_option(label="share")
    page.get_by_role("button", name="Add a constraint").click()
    constraint = page.get_by_role("group", name="Constraint 1")
    constraint.get_by_label("Output").select_option(label="y")
    constraint.get_by_label("Limit").fill("4.5")
    page.get_by_label("Tolerance on y").fill("10%")
    expect(formulas).to_have_accessible_description(re.compile("ivides by zero .*y=0"))
    page.get_by_label("Only where").fill("y > 0")
    page.get_by_role("region", name="Objective").get_by_label("Output").select_option(label="gain")
    page.get_by_text("Advanced settings").click()
    page.get_by_label("Seed", exact=True).fill("1")
    expect(page.get_by_text("The filter keeps 9.")).to_be_visible()
    expect(page.get_by_role("region", name="Preview")).to_contain_text("Designs9Confidence")
    status = started(page, client)
    assert (status.systems, status.result.params) == (9, {"y": 4, "x": 0})
    expect(page.get_by_text("Keep y at most 4.5 (tolerance 0.45).")).to_be_visible()


def test_a_budget_takes_the_place_of_the_zones_and_neither_choice_loses_its_fields(page, client):
    job = toy_job(procedure="auto", budget={"observations": 7000})
    upload(page, "Open a job file", "job.json", json.dumps(job).encode())
    page.get_by_role("radio", name="When a budget is spent").check()
    expect(page.get_by_label("Indifference")).to_have_count(0)
    expect(page.get_by_role("region", name="Preview")).to_contain_text("the budget")
    time = page.get_by_role("textbox", name="Time", exact=True)
    time.fill("8")
    expect(time).to_have_accessible_description(re.compile("Give a number and its unit"))
    time.fill("1.5 h")
    without_zones = {
        "objective": {"output": "x", "goal": "max"},
        "constraints": [{"output": "y", "at_most": 0}],
        "budget": {"seconds": 5400},
    }
    assert saved(page) == job | without_zones
    page.get_by_role("radio", name="When the answer is precise enough").check()
    assert saved(page) == job
    expect(page.get_by_text("It pauses after 7,000 replications")).to_be_visible()

    upload(page, "Open a job file", "job.json", json.dumps(job | without_zones).encode())
    expect(time).to_have_value("90 minutes")
    page.get_by_role("textbox", name="Replications", exact=True).fill("400")
    status = started(page, client)
    assert (status.result.guarantee.claim, status.budget.observations) == ("within_gap", 400)
    page.get_by_role("link", name="Jobs", exact=True).click()
    expect(page.get_by_role("table", name="Jobs")).to_contain_text(status.result.guarantee.in_short)


@pytest.mark.parametrize(
    "job",
    [
        {
            "grid": {"x": [1, 2.0, 3], "y": [0], "code": ["007", "a, b", None, {"deep": 1.0}]},
            "where": "x > 1",
            "formulas": {"price": "3*x"},
            "baseline": "x=2.0, y=0, code=007",
            "objective": {"output": "x", "goal": "min", "indifference": 1.0},
            "constraints": [
                {"output": "y", "at_least": -5, "tolerance": "20%"},
                {"output": "price", "zone": {"desirable": 10, "unacceptable": 11}},
            ],
            "rarest_event": 0.1,
            "budget": {"seconds": 90.5},
        },
        toy_job(first_stage=20, common_random_numbers=False, options={"transitive": True}),
    ],
    ids=["much left open", "defaults spelt out"],
)
def test_a_job_passes_through_the_form_unchanged(page, service, client, job):
    job = Job.model_validate({"simulator": "toy", "name": "<b>First</b>", **job})
    earlier = client.submit(job).id
    page.goto(f"{service.url}/#/jobs/{earlier}/edit")
    expect(page.get_by_role("link", name="<b>First</b>")).to_be_visible()

    def as_written(job):
        return Job.model_validate(job).model_dump_json(exclude_unset=True)

    assert as_written(saved(page)) == as_written(job.model_copy(update={"based_on": earlier}))
    page.get_by_role("radio", name="Confirm with a new seed").check()
    unseeded = job.model_dump(exclude_unset=True, exclude={"seed"})
    assert as_written(saved(page)) == as_written(unseeded)


def test_an_edited_job_reuses_the_earlier_ones_replications(page, service, client):
    earlier = client.wait(client.submit(toy_job(systems=4, procedure="auto")).id)
    page.goto(f"{service.url}/#/jobs/{earlier.id}/edit")
    expect(
        page.get_by_text(re.compile(r"[\d,]+ stored replications can be reused"))
    ).to_be_visible()
    page.get_by_role("button", name="Remove s3").click()
    page.get_by_role("textbox", name="More designs").fill("name, x, y\nnew, 5, -3")
    status = started(page, client)
    assert [one.name for one in client.systems(status.id)] == ["s0", "s1", "s2", "new"]
    assert (status.result.selected, status.seed) == ("new", earlier.seed)
    assert status.observations.reused >= 3 * 20

    page.goto(f"{service.url}/#/jobs/{status.id}/confirm")
    expect(page.get_by_role("radio", name="Confirm with a new seed")).to_be_checked()
    assert not {"seed", "based_on"} & saved(page).keys()
    page.goto(f"{service.url}/#/jobs/gone/edit")
    expect(page.get_by_text("There is no such job")).to_be_visible()


def test_outputs_that_a_model_does_not_list_are_offered_from_earlier_jobs(page, client):
    unlisted = Scripted(name="unlisted", model=lambda params, seed: {"x": seed % 7, "spare": 1})
    endpoint = client.register(unlisted.url)
    try:
        job = toy_job("unlisted", systems=2, constraints=[], budget={"observations": 40})
        client.wait(client.submit(job).id)
        page.reload()
        page.get_by_role("combobox", name="Simulator").select_option(label="unlisted")
        output = page.get_by_role("region", name="Objective").get_by_label("Output")
        expect(output).to_have_accessible_description(re.compile("Earlier jobs gave: .*spare"))
        assert sorted(output.evaluate("e => [...e.list.options].map(o => o.value)")) == [
            "spare",
            "x",
        ]
    finally:
        client.remove_simulator(endpoint.id)
        unlisted.stop()


def test_a_table_of_results_leads_to_an_answer_in_two_rounds(page, client):
    def rows(seeds):
        runs = [(level, seed) for level in (1, 2, 3) for seed in seeds]
        noise = {run: random.Random(str(run)).gauss(0, 1) for run in runs}
        lines = [f"{level},{seed},{level + noise[level, seed]:.4f}" for level, seed in runs]
        return "\n".join(["level,seed,profit", *lines]).encode()

    analyse = page.get_by_role("button", name="Analyse the results")
    page.get_by_role("radio", name="A table of results").check()
    upload(page, "Choose the results", "first.csv", rows(range(1, 6)) + b"\n3,6,")
    expect(page.get_by_role("table", name="First rows of first.csv")).to_contain_text("profit")
    page.get_by_role("checkbox", name="level").check()
    page.get_by_role("region", name="Objective").get_by_label("Output").select_option(
        label="profit"
    )
    page.get_by_label("Indifference in profit").fill("0.5")
    analyse.click()
    preview = page.get_by_role("region", name="Preview")
    expect(preview.get_by_role("alert")).to_contain_text("first.csv, line 17")
    upload(page, "Add more results", "first.csv", rows(range(1, 6)))
    expect(page.get_by_text("15 rows")).to_be_visible()
    analyse.click()
    page.wait_for_url("**/#/jobs/*")
    assert client.status(page.url.rpartition("/")[2]).state == "paused"

    page.goto(f"{page.url}/edit")
    upload(page, "Choose the results", "first.csv", rows(range(1, 6)))
    expect(page.get_by_text("the last round had 15")).to_be_visible()
    upload(page, "Add more results", "second.csv", rows(range(6, 200)))
    expect(page.get_by_text("the last round had 15")).to_have_count(0)
    status = started(page, client, "Analyse the results")
    assert (status.result.params, status.observations.reused) == ({"level": 3}, 3 * 199)


def test_the_reading_is_shown_before_the_answer_and_can_be_changed(page, client):
    noise = random.Random(1)
    rows = [
        f"{plan},{run},{mean + noise.gauss(0, 1):.3f}"
        for plan, mean in (("<b>early", 1), ("late", 9))
        for run in range(1, 121)
        for _ in range(3)
    ]
    page.get_by_role("radio", name="A table of results").check()
    upload(page, "Choose the results", "r.csv", "\n".join(["plan,rep,profit", *rows]).encode())
    reading = page.get_by_role("region", name="Reading")
    expect(reading.get_by_role("alert")).to_contain_text("r.csv, line 3")
    reading.get_by_role("button", name="Set per_run to mean").click()
    expect(reading).to_contain_text("120 runs each, by 'rep'; the mean of 3 rows")
    reading.get_by_label("Of a run's several rows").select_option(label="Their sum")
    reading.get_by_label("Rows to keep").fill("rep <= 110")
    reading.get_by_label("Runs are told apart by").select_option(label="rep")
    expect(reading).to_contain_text("110 runs each, by 'rep'; the sum of 3 rows")
    page.get_by_role("region", name="Objective").get_by_label("Output").select_option(
        label="profit"
    )
    page.get_by_label("Indifference in profit").fill("0.5")
    status = started(page, client, "Analyse the results")
    assert (status.reading.per_run, status.observations.reused) == ("sum", 220)
    expect(page.get_by_role("region", name="Answer")).to_contain_text("110 runs each")


def test_a_baseline_is_offered_under_the_services_name_for_it(page):
    values = (
        '[2.0, 2.50, 1e-7, 1E3, 1e21, -0.0, 12345678901234567890, null, "é", "a\\té", [1, "é"]]'
    )
    text = json.dumps(toy_job() | {"systems": None, "grid": {"x": 0, "y": "VALUES"}})
    text = text.replace('"VALUES"', values)
    upload(page, "Open a job file", "job.json", text.encode())
    names = Roster.of(Job.model_validate_json(text)).names
    baseline = page.get_by_label("Today's design")
    expect(baseline.locator("option")).to_have_text(["None", *names])
    baseline.select_option(label="x=0, y=2.0")
    assert saved(page)["baseline"] == "x=0, y=2.0"
