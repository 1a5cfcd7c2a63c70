"""Runs the commands of examples/README.md, with a fixed seed."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from simselect.files import read_job
from simselect_client import Client
from simselect_client.kit.check import check
from tests.client.servers import running
from tests.support.processes import ROOT, start_service, until
from tests.support.programs import need

EXAMPLES = ROOT / "examples"
COMMANDS = re.findall(r"`simselect (run .*?)`", (EXAMPLES / "README.md").read_text())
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
    assert jobs == set(ANSWERS) == {command.split()[1] for command in COMMANDS} | {"node/job.yaml"}
    demo = ROOT / "service/simselect/demo/job.yaml"
    assert read_job(EXAMPLES / "inventory/job.yaml") == read_job(demo)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[1])
def test_an_example_finds_its_answer(command, tmp_path):
    arguments = shlex.split(command)
    job = arguments[1]
    if "ngspice" in command:
        need("ngspice")
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / job).write_text((EXAMPLES / job).read_text() + "seed: 1\n")
    done = subprocess.run(
        [sys.executable, "-m", "simselect", *arguments, "--json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    status = json.loads(done.stdout)
    assert status["result"]["selected"] in ANSWERS[job]
    if job != "inventory/thresholds.yaml":  # which says why
        assert status["result"]["guarantee"]["kind"] != "heuristic"
    assert (status["restarts"] > 0) == (job == "setup/job.yaml")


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
