"""The manual's examples run. `make docs` checks its links."""

import re
import shlex
import subprocess
import sys

import httpx
import pytest

import simselect
from simselect.demo.inventory import inventory
from simselect.procedures import catalogue
from simselect_schemas import Job, Registration
from tests.support import clinic as stays
from tests.support.manual import blocks
from tests.support.nurses import clinic
from tests.support.processes import ROOT, start_service, start_simulator, until
from tests.support.toy import toy, toy_job


def simselect_command(arguments, folder):
    command = [sys.executable, "-m", "simselect", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorial.md"
    (tmp_path / "clinic.py").write_text(*blocks(page, "python"))
    job, budget = blocks(page, "yaml")
    _, run, run_budget, serve, simulator, submit = (shlex.split(b)[1:] for b in blocks(page, "sh"))
    steps = [(run, job), (run, job.replace("at_most: 22", "at_most: 21")), (run_budget, budget)]
    answers = []
    for (command, text), shown in zip(steps, blocks(page, "text"), strict=True):
        (tmp_path / command[1]).write_text(text)
        answers.append(simselect_command([*command, "--workers", "1"], tmp_path))
        assert "Warning" not in answers[-1]
        for part in shown.split("…\n"):
            # How much is simulated in advance depends on the machine.
            assert re.sub(r"(?<=out of) .*\n", "", part) in answers[-1]
    assert "463 replications used" in answers[0] and "design had 305" in answers[0]

    with start_service(tmp_path, *serve[1:]) as service:
        arguments = [word.replace("http://127.0.0.1:8000", service.url) for word in simulator[2:]]
        with start_simulator(*arguments):
            until(lambda: "clinic" in httpx.get(f"{service.url}/v1/simulators").text)
            served = simselect_command([*submit, "--url", service.url], tmp_path)
    assert served.splitlines()[0] == answers[1].splitlines()[0]


@pytest.mark.parametrize("page", ["README.md"])
def test_the_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*blocks(page, "python"), names)
    assert names["status"].result.outcome == "selected"


def test_the_clients_example(tmp_path):
    with start_service(tmp_path) as service:
        model = "simselect.demo.inventory:inventory"
        with start_simulator(model, "--workers", 1) as simulator:
            httpx.post(f"{service.url}/v1/simulators", json={"url": simulator.url})
            [source], names = blocks("docs/service.md", "python"), {}
            exec(source.replace("http://127.0.0.1:8000", service.url), names)
    assert names["status"].result.outcome == "selected"


def test_the_um_bridge_registration_is_valid():
    [text] = blocks("docs/models.md", "json")
    assert Registration.model_validate_json(text).umbridge.model == "forward"


@pytest.mark.parametrize(
    "text", blocks("docs/asking.md#The best design", "yaml"), ids=["plain", "formulas", "lists"]
)
def test_the_best_design(text, tmp_path):
    (tmp_path / "job.yaml").write_text(text + "seed: 0\n")
    assert simselect.select(tmp_path / "job.yaml", inventory).result.params["order_up_to"] == 60


def test_comparing(tmp_path):
    [command], [shown] = (blocks("docs/tables.md#Compare the designs", of) for of in ("sh", "text"))
    [job] = blocks("docs/asking.md#Comparing with today", "yaml")
    assert command in blocks("README.md", "sh")
    assert shown in simselect_command(shlex.split(command)[1:], ROOT)
    (tmp_path / "job.yaml").write_text(job + "seed: 0\n")
    records = simselect.select(tmp_path / "job.yaml", inventory).intervals()
    verdicts = [one["verdict"] for one in records if one["output"] == "fill_rate"]
    assert verdicts == ["worse", None, "better"]


def test_scenarios(tmp_path):
    job, records = blocks("docs/asking.md#Scenarios", "yaml")
    for text in (job, re.sub("scenarios:.*\n", records, job)):
        (tmp_path / "job.yaml").write_text(text + "seed: 0\n")
        assert simselect.select(tmp_path / "job.yaml", clinic).result.selected == "nurses=3"


def test_the_cheapest_capacity(tmp_path):
    [job] = blocks("docs/asking.md#The cheapest capacity", "yaml")
    (tmp_path / "job.yaml").write_text(job + "seed: 0\n")
    status = simselect.select(tmp_path / "job.yaml", stays.clinic)
    assert stays.mean_stay(**status.result.params) < 20.5
    assert sum(one["n"] > 0 for one in status.to_records()) < 50


def test_within_a_budget(tmp_path):
    [job] = blocks("docs/asking.md#Within a budget", "yaml")
    (tmp_path / "job.yaml").write_text(job + "seed: 0\n")
    result = simselect.select(tmp_path / "job.yaml", stays.clinic).result
    assert stays.mean_stay(**result.params) <= result.bounds[0].value


def test_adding_a_procedure(monkeypatch):
    names = {}
    exec(blocks("docs/architecture.md", "python")[-1], names)
    monkeypatch.setitem(catalogue._BY_NAME, "First_impression", names["FIRST_IMPRESSION"])
    job = toy_job(procedure="first_impression", constraints=[], first_stage=200)
    result = simselect.select(job, toy).result
    assert (result.selected, result.guarantee.kind) == ("s7", "heuristic")


def test_the_promise_of_a_seed_names_the_budget_that_breaks_it():
    assert "`seconds`" in Job.model_fields["seed"].description
