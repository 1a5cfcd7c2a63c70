"""Jobs on the real `umbridge` package's server, with its quirks."""

import asyncio
import subprocess
import sys
from contextlib import closing

import pytest

import simselect
from simselect.running.sessions.at_url import run_alone
from simselect.server.registry import Registry
from simselect.sources.endpoints.guard import Guard
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.database import Database
from simselect.store.simulators import SimulatorStore
from simselect_client import Client, ServiceError
from simselect_schemas import InvalidInput, Job, Registration
from tests.support.processes import ROOT, start_service
from tests.support.toy import answer, expected, toy, toy_job

MODEL = {
    "model": "forward",
    "inputs": ["x", "y", "spread"],
    "outputs": ["x", "y"],
    "seed_key": "stream",
}


@pytest.fixture(scope="module")
def url():
    command = [sys.executable, "-m", "tests.sources.endpoints.umbridge_server"]
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=ROOT, **quiet) as server:
        try:
            yield f"http://127.0.0.1:{int(server.stdout.readline())}"
        finally:
            server.kill()


def run(url, job=None, **changes):
    registration = Registration(url=url, protocol="umbridge", umbridge=MODEL | changes)
    return run_alone(Job.model_validate(job or toy_job(systems=2)), registration)


def test_a_registered_model_gives_the_in_process_answer(url, tmp_path):
    with start_service(tmp_path) as service, Client(service.url) as client:
        with pytest.raises(ServiceError, match="404"):
            client.register(url)
        entry = client.register(url, protocol="umbridge", umbridge=MODEL)
        assert (entry.name, entry.slots, entry.outputs) == ("forward", 1, ["x", "y"])
        job = toy_job("forward", systems=4)
        assert answer(client.wait(client.submit(job).id)) == expected(job)


def test_slow_sizes_get_the_registrations_time_and_are_asked_for_once(url, tmp_path, monkeypatch):
    monkeypatch.setattr("simselect.sources.endpoints.endpoint._CHECK_DEADLINE_SECONDS", 1)
    slow = {"url": url, "protocol": "umbridge", "umbridge": MODEL | {"config": {"queue": 1.2}}}

    async def register_and_restart(store):
        first, restarted = EndpointPool(), EndpointPool()
        registry = Registry(store, first, Guard())
        with pytest.raises(InvalidInput, match=r"/InputSizes .* `timeout_seconds`"):
            await registry.register(Registration(**slow, timeout_seconds=1))
        await registry.register(Registration(**slow))
        await first.close()
        monkeypatch.delattr("simselect.sources.endpoints.umbridge.UMBridge._sizes")
        await Registry(store, restarted, Guard()).start()
        await restarted.serving("forward")[0].check()
        await restarted.close()

    with closing(Database(tmp_path / "simselect.db")) as database:
        asyncio.run(register_and_restart(SimulatorStore(database)))


def test_a_list_param_is_spliced_into_the_inputs(url):
    job = toy_job(systems=2)
    for system in job["systems"]:
        system["params"]["both"] = [system["params"]["x"], system["params"]["y"]]
    assert answer(run(url, job, inputs=["both", "spread"], slots=3)) == expected(job)


def test_pythons_true_and_false_are_binary_outputs(url):
    constraint = {"output": "y", "at_most": 0.5, "tolerance": 0.2, "binary": True}
    job = toy_job(systems=2, constraints=[constraint], procedure="ladder")

    def model(params, seed):
        outputs = toy(params, seed)
        return outputs | {"y": outputs["y"] > 0}

    assert answer(run(url, job, config={"quirk": "bool"})) == answer(simselect.select(job, model))


@pytest.mark.parametrize(
    ("quirk", "words"),
    [
        ("nan", "'y' is nan"),
        ("-inf", "'y' is -inf"),
        ("None", "'y' is null"),
        ("an unknown one, so that the model raises", "500 Internal Server Error"),
    ],
)
def test_a_bad_output_or_a_plain_500_fails_the_job_with_its_address(url, quirk, words, monkeypatch):
    monkeypatch.setattr("simselect.sources.endpoints.endpoint._FIRST_BACK_OFF_SECONDS", 0.0005)
    status = run(url, config={"quirk": quirk})
    assert status.state == "failed"
    assert words in status.reason and "Design 's" in status.reason and "seed" in status.reason


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": "foward"}, "Did you mean 'forward'"),
        ({"outputs": ["x", "y", "z"]}, "gives 2"),
        ({"inputs": list("abcd")}, "takes 3"),
        ({"outputs": ["x", "cost"]}, "no output 'y'"),
    ],
)
def test_a_description_that_does_not_fit_is_refused(url, changes, words):
    with pytest.raises(InvalidInput, match=words):
        run(url, **changes)


@pytest.mark.parametrize(
    ("inputs", "words"), [(["x", "y", "absent"], "'absent' needs a param"), (["x"], "hold 1")]
)
def test_params_that_do_not_fit_fail_the_job(url, inputs, words):
    status = run(url, inputs=inputs)
    assert status.state == "failed" and words in status.reason


def test_an_output_that_was_not_read_is_stored_for_a_later_job(url, tmp_path):
    registration = Registration(url=url, protocol="umbridge", umbridge=MODEL)
    first, second = (
        run_alone(Job.model_validate(job), registration, database=str(tmp_path / "jobs.db"))
        for job in (toy_job(systems=2, constraints=[]), toy_job(systems=2))
    )
    assert second.observations.reused == first.observations.simulated
    assert second.result.outputs == simselect.select(toy_job(systems=2), toy).result.outputs
