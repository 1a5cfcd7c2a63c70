"""Submitting and steering jobs."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.answers import problem, strict
from tests.support.processes import until
from tests.support.toy import answer, expected, toy_job


def test_a_job_is_accepted_with_its_location(http, client, toy):
    job = toy_job(toy.name, name="größe <b>")
    response = http.post("/v1/jobs", json=job)
    assert response.status_code == 202
    status = strict(http.get(response.headers["location"]))
    assert (status["id"], status["name"]) == (strict(response)["id"], "größe <b>")
    assert answer(client.wait(status["id"])) == expected(job)


def test_validating_stores_nothing(http, client, toy):
    before = next(client.jobs(), None)
    preview = strict(http.post("/v1/jobs/validate", json=toy_job(toy.name, procedure="auto")))
    assert (preview["systems"], preview["first_stage_observations"]) == (8, 160)
    assert preview["procedure"] != "auto" and preview["guarantee"]["statement"]
    assert getattr(next(client.jobs(), None), "id", None) == getattr(before, "id", None)


def test_one_key_makes_one_job_and_no_other(http, toy):
    job, key = toy_job(toy.name, systems=2, seed=None), {"Idempotency-Key": uuid.uuid4().hex}
    with ThreadPoolExecutor(4) as threads:
        answers = list(threads.map(lambda _: http.post("/v1/jobs", json=job, headers=key), "abcd"))
    assert len({(one.headers["location"], one.json()["seed"]) for one in answers}) == 1
    for change in ({"confidence": 0.9}, {"budget": {"observations": 50}}):
        refusal = problem(http.post("/v1/jobs", json=job | change, headers=key), 422)
        assert refusal.errors[0].field == "Idempotency-Key"


def test_an_empty_key_is_no_key(http, toy):
    job, key = toy_job(toy.name, systems=2), {"Idempotency-Key": ""}
    assert len({http.post("/v1/jobs", json=job, headers=key).json()["id"] for _ in "ab"}) == 2


def test_an_unchanged_status_is_not_sent_again(http, finished, endless):
    path = f"/v1/jobs/{finished.id}"
    tag = http.get(path).headers["etag"]
    for offered in (tag, f"W/{tag}", f'"other", {tag}', "*"):
        again = http.get(path, headers={"If-None-Match": offered})
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    path = f"/v1/jobs/{endless}"
    seen = {"If-None-Match": http.get(path).headers["etag"]}
    until(lambda: http.get(path, headers=seen).status_code == 200)


def test_pages_of_jobs_hold_still_while_others_arrive(http, client, toy):
    job = toy_job(toy.name, budget={"observations": 1})
    ids = [client.wait(client.submit(job).id).id for _ in range(3)]
    first = strict(http.get("/v1/jobs", params={"limit": 2, "state": "paused"}))
    client.wait(client.submit(job).id)
    second = strict(http.get("/v1/jobs", params={"limit": 1, "cursor": first["next"]}))
    assert [item["id"] for item in first["items"] + second["items"]] == ids[::-1]
    assert not set(ids) & {status.id for status in client.jobs(state="finished")}


def test_pause_resume_cancel_and_delete(http, client, endless):
    until(lambda: client.status(endless).observations.simulated)
    assert client.pause(endless).state == client.pause(endless).state == "paused"
    kept = client.status(endless).observations.simulated
    assert client.resume(endless).active
    assert "Only a paused" in problem(http.post(f"/v1/jobs/{endless}/resume"), 409).detail
    until(lambda: client.status(endless).observations.simulated > kept + 4)
    assert client.cancel(endless).state == client.cancel(endless).state == "cancelled"
    for command in ("pause", "resume"):
        assert "cancelled" in problem(http.post(f"/v1/jobs/{endless}/{command}"), 409).detail
    assert b"".join(client.observations_csv(endless)).count(b"\n") > kept
    assert http.delete(f"/v1/jobs/{endless}").status_code == 204
    problem(http.get(f"/v1/jobs/{endless}"), 404)


def test_deleting_a_running_job_ends_its_stream_and_its_driver(http, client, endless):
    with http.stream("GET", f"/v1/jobs/{endless}/stream") as stream:
        until(lambda: client.status(endless).observations.simulated)
        client.delete(endless)
        assert "event: status" in stream.read().decode()
    until(lambda: "simselect_jobs_driven 0.0" in http.get("/metrics").text)


@pytest.mark.parametrize("command", ["pause", "resume", "cancel"])
def test_a_finished_job_takes_no_command(http, client, finished, command):
    assert "finished" in problem(http.post(f"/v1/jobs/{finished.id}/{command}"), 409).detail
    assert client.status(finished.id) == finished


def test_a_larger_budget_continues_the_same_run(http, client, toy, finished):
    paused = client.wait(client.submit(toy_job(toy.name, budget={"observations": 170})).id)
    assert (paused.state, paused.result) == ("paused", None)
    assert paused.leader and paused.stopped_by == "budget"
    assert 160 <= paused.observations.used <= 170
    too_small = http.post(f"/v1/jobs/{paused.id}/resume", json={"budget": {"observations": 9}})
    assert problem(too_small, 422).errors[0].field == "budget.observations"
    resumed = http.post(f"/v1/jobs/{paused.id}/resume", json={"budget": {"seconds": 999}})
    assert strict(resumed)["budget"] == {"observations": 170, "seconds": 999}
    assert client.wait(paused.id).state == "paused"
    client.resume(paused.id, budget={"observations": 10**6})
    assert answer(client.wait(paused.id)) == answer(finished)


def test_a_budget_of_seconds_pauses(client, endless):
    client.pause(endless)
    client.resume(endless, budget={"seconds": 0.3})
    assert "0.3 seconds" in client.wait(endless).reason


@pytest.mark.parametrize("job_id", ["0" * 32, "%00", "ä", "x" * 5000])
@pytest.mark.parametrize(
    "route", ["", "/systems", "/events", "/overview", "/stream", "/observations.csv"]
)
def test_an_unknown_job_is_not_found(http, job_id, route):
    problem(http.get(f"/v1/jobs/{job_id}{route}"), 404)


def test_unknown_routes_and_methods_are_problems_too(http):
    problem(http.get("/v2/jobs"), 404)
    response = http.put("/v1/jobs")
    assert "allow" in response.headers
    problem(response, 405)
