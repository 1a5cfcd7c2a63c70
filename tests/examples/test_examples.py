"""Runs the commands of examples/README.md, with a fixed seed."""

import csv
import json
import math
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

from docs.pictures import gallery
from simselect.files import read_job
from simselect_client import Client
from simselect_client.kit.check import check
from tests.client.servers import running
from tests.support.processes import ROOT, start_service, until
from tests.support.programs import need

EXAMPLES = ROOT / "examples"
COMMANDS = {
    command.split()[1]: command
    for command in re.findall(r"`simselect (run .*?)`", (EXAMPLES / "README.md").read_text())
}
URGENT_CARE = "urgent_care/job.yaml"
RECORDED = ROOT / "tests/examples/recorded"
POLICIES = {f"reorder_point={point}, order_up_to=60" for point in (26, 28, 30)}
ANSWERS = {
    "inventory/job.yaml": POLICIES,
    # The policies that are correct selections when the failure probability is ranked first.
    "inventory/thresholds.yaml": {
        f"reorder_point={point}, order_up_to={level}"
        for point, level in [(32, 60), (34, 60), (28, 70), (26, 40)]
    },
    "staffing/job.yaml": {"seniors=1, juniors=4"},
    "queue/job.yaml": {"service_rate=2.0"},
    "setup/job.yaml": {"north=150, east=150"},
    "command/job.yaml": {"replace_at=4"},
    "circuit/job.yaml": {"kilohms=2.2, nanofarads=220"},
    "node/job.yaml": {"copies=130"},
}


def test_every_job_is_run_and_the_inventory_is_the_demos():
    jobs = {str(path.relative_to(EXAMPLES)) for path in EXAMPLES.glob("*/*.yaml")}
    jobs -= {example.job for example in gallery.examples()}
    assert jobs == {*ANSWERS, URGENT_CARE} == {*COMMANDS, "node/job.yaml"}
    demo = ROOT / "service/simselect/demo/job.yaml"
    assert read_job(EXAMPLES / "inventory/job.yaml") == read_job(demo)


def run(job, folder, *flags, env=None):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    (folder / job).write_text((EXAMPLES / job).read_text() + "seed: 1\n")
    done = subprocess.run(
        [sys.executable, "-m", "simselect", *shlex.split(COMMANDS[job]), "--json", *flags],
        cwd=folder,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("job", [job for job in COMMANDS if job != URGENT_CARE])
def test_an_example_finds_its_answer(job, tmp_path):
    if "ngspice" in COMMANDS[job]:
        need("ngspice")
    status = run(job, tmp_path)
    assert status["result"]["selected"] in ANSWERS[job]
    if job != "inventory/thresholds.yaml":  # which says why
        assert status["result"]["guarantee"]["kind"] != "heuristic"
    assert (status["restarts"] > 0) == (job == "setup/job.yaml")


def test_urgent_care_on_recorded_days(tmp_path):
    env = os.environ | {"PYTHONPATH": str(RECORDED)}
    status = run(URGENT_CARE, tmp_path, "--export", "answer", env=env)
    assert status["result"]["outcome"] == "compared"
    with (tmp_path / "answer/intervals.csv").open(encoding="utf-8-sig") as file:
        verdicts = {(row["name"], row["output"]): row["verdict"] for row in csv.DictReader(file)}
    assert len(verdicts) == 7 * 16
    assert verdicts["minor cubicle +1", "minor_stay"] == "better"
    assert verdicts["trauma room +1", "trauma_stay"] == "better"
    assert verdicts["clerk +1", "registration_wait"] == "better"
    assert verdicts["clerk +1", "exam_wait"] == "worse"
    assert verdicts["clerk +1", "registration_use"] == "lower"


def test_urgent_care_with_nobody_has_waits_of_zero_and_no_stay(monkeypatch):
    nobody = pd.read_csv(RECORDED / "treat_sim/days.csv") * math.nan
    package = SimpleNamespace(Scenario=dict, single_run=lambda *_, **__: nobody)
    monkeypatch.setitem(sys.modules, "treat_sim.model", package)
    day = runpy.run_path(str(EXAMPLES / "urgent_care/model.py"))["urgent_care"]({}, 1)
    assert day["trauma_room_wait"] == 0 and math.isnan(day["trauma_stay"])


def test_the_node_example(tmp_path):
    node = need("node")
    job = read_job(EXAMPLES / "node/job.yaml")
    job.seed = 1
    with (
        start_service(tmp_path) as service,
        Client(service.url) as client,
        running(node, EXAMPLES / "node/model.mjs", service.url, 0) as simulator,
    ):
        report = check(simulator.url, {"copies": 110}, job=job)
        assert {finding.level for finding in report.findings} == {"ok"}
        until(client.simulators)
        assert client.wait(client.submit(job).id, 120).result.selected in ANSWERS["node/job.yaml"]
        simulator.process.terminate()
        assert simulator.process.wait(60) == 0 and client.simulators() == []
