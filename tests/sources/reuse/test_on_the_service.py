"""`based_on` on the service. tests/sources/reuse has the rules of what is reused."""

import time

import httpx
import pytest

from simselect_client import ServiceError
from tests.support.scripted import CHECKS, behave
from tests.support.toy import decisions, toy_job


def untidy(exchange):
    """Outputs that the job does not read may be anything."""
    for result in exchange.reply["results"]:
        count = len(result["outputs"]["x"])
        result["outputs"] |= {
            "text": ["1.5"] * count,
            "short": [],
            "one": 1,
            "big": [9**999] * count,
        }
    behave(exchange)


def test_a_new_constraint_needs_no_replication_again_and_outlives_its_base(client, simulator):
    served = simulator(untidy)
    first = client.wait(client.submit(toy_job(served.name, constraints=[], seed=None)).id)
    assert httpx.get(f"{client.url}/v1/outputs?simulator={served.name}").json() == {
        "outputs": ["x", "y"]
    }
    stored, before = {seed for *_, seed in served.asked()}, len(served.asked())
    job = toy_job(served.name, seed=None, based_on=first.id)
    job["systems"].reverse()
    assert client.validate(job).reusable == first.observations.simulated

    accepted = client.submit(job, f"key-{first.id}")
    client.delete(first.id)
    second = client.wait(accepted.id)
    assert second.observations.reused == first.observations.simulated
    assert sum(seed in stored for *_, seed in served.asked()[before:]) <= CHECKS
    assert client.submit(job, f"key-{first.id}").id == second.id
    fresh = client.wait(client.submit(job | {"based_on": None, "seed": first.seed}).id)
    assert decisions(client, second.id) == decisions(client, fresh.id)
    assert second.result.outputs == fresh.result.outputs
    with pytest.raises(ServiceError, match="based_on: there is no job"):
        client.submit(job)


def test_look_ahead_that_is_under_way_at_the_end_is_kept_for_later(client, simulator):
    def script(exchange):
        is_ahead = any(task["start"] >= 20 for task in exchange.body["tasks"])
        time.sleep(0.7 if is_ahead else 0.005 * len(exchange.body["tasks"][0]["seeds"]))
        behave(exchange)

    served = simulator(script, slots=8, max_batch=4)
    systems = [{"name": str(x), "params": {"x": x, "y": -9}} for x in (0, 9)]
    status = client.wait(client.submit(toy_job(served.name) | {"systems": systems}).id)
    assert status.observations.used < status.observations.simulated == len(set(served.asked()))


def test_each_simulator_lends_only_what_its_present_version_gave(client, simulator):
    kept, changed = simulator(), simulator()
    job = toy_job(kept.name, systems=4)
    job["systems"][0]["simulator"] = changed.name
    first = client.wait(client.submit(job).id)
    rows = b"".join(client.observations_csv(first.id)).decode().splitlines()[1:]
    changed.info["version"] = "2"  # and the service has yet to notice
    job["based_on"] = first.id
    preview, accepted = client.validate(job), client.submit(job)
    second = client.wait(accepted.id)
    assert second.observations.reused == preview.reusable
    assert preview.reusable == sum(not row.startswith("s0,") for row in rows) < len(rows)
    for document in (preview, accepted, second):
        assert sum("which is now version '2'" in text for text in document.warnings) == 1


@pytest.mark.parametrize(
    "fields",
    [
        {"grid": {"x": [0, 2.0], "y": [-1, 1]}, "where": "y < 0"},
        {
            "systems": [{"name": f"s{y}", "params": {"x": 2.0, "y": y}} for y in (-1, 1, -2)],
            "where": "y < 0",
            "first_stage": 20,
            "common_random_numbers": False,
            "seed": 0,
            "budget": {"observations": 5},
        },
    ],
)
def test_a_job_comes_back_as_it_was_submitted(client, simulator, fields):
    objective = {"output": "x", "goal": "max", "indifference": 1.5}
    job = {"simulator": simulator().name, "objective": objective, **fields}
    status = client.wait(client.submit(job).id)
    answer = httpx.get(f"{client.url}/v1/jobs/{status.id}/job")
    assert answer.json() == job
    assert "2.0" in answer.text


def test_the_light_list_leaves_out_what_grows_with_a_job(client, simulator):
    job = toy_job(simulator().name, objective=None, procedure="auto")
    statuses = [client.wait(client.submit(job).id) for _ in range(2)]
    whole, light = (
        httpx.get(f"{client.url}/v1/jobs?limit=2&light={flag}").json() for flag in (False, True)
    )
    assert whole["items"] == [status.model_dump(mode="json") for status in statuses[::-1]]
    assert whole["next"] == light["next"]
    for full, brief in zip(whole["items"], light["items"], strict=True):
        assert brief["counts"]["feasible"] == len(full["result"]["feasible"]) > 0
        assert brief["result"] == full["result"] | {"feasible": None} | {
            field: [] for field in ("thresholds", "explanation")
        }
