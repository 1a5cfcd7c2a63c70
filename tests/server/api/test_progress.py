"""Looking inside a job: pages, the stream and the CSV."""

import csv
import io
import json

import pytest

from tests.support.answers import problem, strict
from tests.support.toy import toy as toy_model
from tests.support.toy import toy_job


def walk(http, path, **query):
    page = strict(http.get(path, params=query))
    assert len(page["items"]) <= query["limit"]
    rest = walk(http, path, **query | {"cursor": page["next"]}) if page["next"] else []
    return page["items"] + rest


def streamed(http, job_id, **headers):
    response = http.get(f"/v1/jobs/{job_id}/stream", headers=headers)
    assert response.headers["content-type"].startswith("text/event-stream")
    messages = [text.splitlines() for text in response.text.split("\n\n") if "data: " in text]
    return [dict(line.split(": ", 1) for line in lines) for lines in messages]


@pytest.mark.parametrize(
    "path",
    ["jobs/{}/systems", "jobs/{}/events", "procedures", "simulators"],
)
def test_small_pages_add_up_to_the_whole(http, finished, path):
    path = "/v1/" + path.format(finished.id)
    whole = strict(http.get(path, params={"limit": 1000}))
    assert whole["next"] is None and whole["total"] == len(whole["items"]) > 0
    assert walk(http, path, limit=3) == whole["items"]
    assert strict(http.get(path, params={"cursor": 2**53 - 1}))["items"] == []
    for field, value in [("limit", 0), ("limit", 1001), ("cursor", "x"), ("cursor", 2**64)]:
        assert problem(http.get(path, params={field: value}), 422).errors[0].field == field


def test_systems_are_filtered_searched_sorted_and_thinned(http, finished):
    path = f"/v1/jobs/{finished.id}/systems"
    for state, count in finished.counts:
        assert len(walk(http, path, limit=2, state=state)) == count
    assert [item["name"] for item in walk(http, path, limit=9, search="S5")] == ["s5"]
    ranked = walk(http, path, limit=3, sort="output:x", descending=True)
    means = [item["outputs"]["x"]["mean"] for item in ranked]
    assert means == sorted(means, reverse=True)
    assert sum(item["count"] for item in ranked) == finished.observations.used
    best_first = walk(http, path, limit=3, sort="objective")
    assert best_first[0]["name"] == finished.result.selected
    assert best_first[1:] == [item for item in ranked if item != best_first[0]]
    assert walk(http, path, limit=3, sort="objective", descending=True) == best_first[::-1]
    thinned = [item["name"] for item in walk(http, path, limit=9, sample=2)]
    assert len(thinned) == 2 and finished.result.selected in thinned
    assert "'output:x'" in problem(http.get(path, params={"sort": "outputs:x"}), 422).detail


def test_events_run_both_ways_and_by_system(http, finished):
    path = f"/v1/jobs/{finished.id}/events"
    events = walk(http, path, limit=100)
    assert [event["id"] for event in events] == list(range(1, finished.events + 1))
    assert walk(http, path, limit=4, descending=True) == events[::-1]
    assert walk(http, path, limit=1, system=[0, 7]) == [e for e in events if e["index"] in (0, 7)]


def test_a_live_stream_gives_each_decision_once_and_then_the_result(http, client, toy):
    job_id = client.submit(toy_job(toy.name)).id
    messages = streamed(http, job_id)
    decisions = [message for message in messages if message["event"] == "decision"]
    events = walk(http, f"/v1/jobs/{job_id}/events", limit=100)
    assert [json.loads(message["data"]) for message in decisions] == events
    assert [int(message["id"]) for message in decisions] == [event["id"] for event in events]
    assert "id" not in messages[-1]
    assert json.loads(messages[-1]["data"]) == strict(http.get(f"/v1/jobs/{job_id}"))


def test_a_stream_resumes_after_the_last_event_id(http, finished):
    last = finished.events
    for seen, ids in [(last - 2, [str(last - 1), str(last), None]), (last + 5, [None])]:
        messages = streamed(http, finished.id, **{"Last-Event-ID": str(seen)})
        assert [message.get("id") for message in messages] == ids
    problem(http.get(f"/v1/jobs/{finished.id}/stream", headers={"Last-Event-ID": "x"}), 422)


def test_the_csv_reproduces_every_observation_and_holds_no_formula(http, client, toy):
    names = ["=1+1", "@SUM(A1)", '-2,"3"', "<img src=x onerror=alert(1)>"]
    job = toy_job(toy.name, systems=4)
    for system, name in zip(job["systems"], names, strict=True):
        system["name"] = name
    status = client.wait(client.submit(job).id)
    assert [system.name for system in client.systems(status.id)] == names
    response = http.get(f"/v1/jobs/{status.id}/observations.csv")
    assert response.headers["content-disposition"].startswith("attachment")
    assert response.headers["x-content-type-options"] == "nosniff"
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert len(rows) == status.observations.simulated
    assert {row["system"] for row in rows} == {*(f"'{name}" for name in names[:3]), names[3]}
    params = {system["name"]: system["params"] for system in job["systems"]}
    for row in rows:
        outputs = toy_model(params[row["system"].lstrip("'")], int(row["seed"]))
        assert (float(row["x"]), float(row["y"])) == (outputs["x"], outputs["y"])


@pytest.mark.parametrize("procedure", ["ladder", "Restarting_I"])
def test_the_rows_marked_as_used_give_the_reported_means(http, client, toy, procedure):
    job = toy_job(toy.name, systems=4, procedure=procedure)
    first = client.wait(client.submit(job).id)
    # A looser question leaves some of the first one's replications unused.
    job["objective"]["indifference"] = 2
    status = client.wait(client.submit(job, based_on=first.id).id)
    text = http.get(f"/v1/jobs/{status.id}/observations.csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {row["used"] for row in rows} == {"true", "false"}
    for design in status.to_records():
        used = [row for row in rows if (row["system"], row["used"]) == (design["name"], "true")]
        assert len(used) == design["n"]
        assert sum(float(row["y"]) for row in used) / len(used) == pytest.approx(design["y"])


def test_a_job_without_observations_has_nulls_and_no_nan(http, client, toy):
    job_id = client.wait(client.submit(toy_job(toy.name, budget={"observations": 1})).id).id
    system = strict(http.get(f"/v1/jobs/{job_id}/systems"))["items"][-1]
    assert system["outputs"]["x"]["mean"] is None
    assert strict(http.get(f"/v1/jobs/{job_id}/overview"))["most_sampled"] <= 1
