import itertools
import json
import random
import time

import pytest
from typer.testing import CliRunner

from simselect.cli.commands.simulator import app
from simselect_client.kit.check import check
from tests.client.servers import kit, scripted
from tests.support.processes import ROOT

INFO = {"protocol": 1, "name": "m", "version": "1"}


def simulator(outputs, **info):
    def answer(handler, body):
        if body is None:
            return 200, INFO | info
        if (body["simulator"], body["version"]) != ("m", "1"):
            return 409, {}
        return 200, {"results": [{"outputs": outputs(task)} for task in body["tasks"]]}

    return scripted(answer)


def complaints(server, **options):
    with server as url:
        report = check(url, {}, **options)
    found = [finding for finding in report.findings if finding.level != "ok"]
    assert all(finding.mend for finding in found)
    assert report.ok == all(finding.level == "warning" for finding in found)
    return " ".join(f"{each.level} {each.check}: {each.message}" for each in found)


def seeded_once(task):
    rng = random.Random(task["seeds"][0])
    return {"y": [rng.random() for _ in task["seeds"]]}


@pytest.mark.parametrize(
    ("outputs", "words"),
    [
        (lambda t: {"y": [random.random() for _ in t["seeds"]]}, "problem repeat"),
        (lambda t: {"y": [0.1] * len(t["seeds"])}, "problem differ"),
        (lambda t: {"y": t["seeds"], "c": [1] * len(t["seeds"])}, "warning differ"),
        (lambda t: {"y": [seed + t["start"] for seed in t["seeds"]]}, "problem order"),
        (seeded_once, "problem order"),
        (lambda t: {"y": t["seeds"][:1]}, "has 1 values"),
        (lambda t: {"y": 1.0}, "no list"),
        *(
            (lambda t, bad=bad: {"y": [bad if s == 1 else s for s in t["seeds"]]}, "for seed 1.")
            for bad in (float("nan"), None, "1", 10**400)
        ),
    ],
)
def test_each_fault_of_a_model_is_named(outputs, words):
    assert words in complaints(simulator(outputs))


@pytest.mark.parametrize(
    ("info", "reply", "words"),
    [
        ((200, b"<html>"), None, "not JSON"),
        ((200, {"name": "m"}), None, "protocol: Field required"),
        ((302, b""), None, "redirects"),
        (None, None, "got no answer"),
        ((200, INFO), (200, {"results": []}), "has 0 results"),
        ((200, INFO), (500, b"Traceback"), "500: Traceback"),
        ((200, INFO), (200, b" " * 2**25 + b"{}"), "larger than"),
    ],
    ids=range(7),
)
def test_each_breach_of_the_protocol_is_named(info, reply, words):
    assert words in complaints(scripted(lambda handler, body: reply if body else info))


def test_a_trickle_does_not_evade_the_deadline():
    def trickle(handler, body):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        for _ in range(40):
            time.sleep(0.05)
            if not handler.connection.send(b" "):
                return

    assert "within 0.3 seconds" in complaints(scripted(trickle), timeout=0.3)


def test_max_batch_is_honoured():
    def limited(task):
        return {"y": task["seeds"][:3]}

    assert complaints(simulator(limited, max_batch=3, slots=2)) == ""


def test_long_runs_must_continue_and_run_again():
    runs = {}

    def restarts(task):
        return {"y": [task["seed"] + n for n in range(task["count"])]}

    def never_goes_back(task):
        if not task["start"]:
            runs[task["seed"]] = itertools.count(task["seed"])
        return {"y": list(itertools.islice(runs[task["seed"]], task["count"]))}

    assert "problem continue" in complaints(simulator(restarts, steady_state=True))
    assert "problem rerun" in complaints(simulator(never_goes_back, steady_state=True))
    with kit("counter", "--outputs", "n", workers=2) as server:
        assert {finding.level for finding in check(server.url, {}).findings} == {"ok"}


def test_the_command_and_its_exit_codes():
    def command(*arguments):
        return CliRunner().invoke(app, ["check", *map(str, arguments)])

    job = ROOT / "examples/inventory/job.yaml"
    with kit("moody", "--outputs", "y", workers=2, token="s3cret") as server:
        assert "--token" in command(server.url).stdout
        passed = command(server.url, "--token", "s3cret", "--json")
        assert passed.exit_code == 0 and json.loads(passed.stdout)["seconds_per_observation"] > 0
        failed = command(server.url, "--token", "s3cret", "--params", '{"raise_at": 1}')
        assert failed.exit_code == 1 and "KeyError" in failed.stdout
        unfit = command(server.url, "--token", "s3cret", "--job", job)
        assert unfit.exit_code == 1 and "'fill_rate' is missing" in unfit.stdout
        assert "JSON object" in str(command(server.url, "--params", "[").exception)
    with scripted(lambda handler, body: (500, b"\x1b[2J")) as url:
        assert "\\x1b[2J" in command(url).stdout
