"""What users submit: each job works, or is refused with the field and the mend."""

import csv
import io
import json

import pytest

from tests.support.answers import problem, strict
from tests.support.toy import answer, expected, toy_job

OBJECTIVE = {"output": "x", "goal": "max", "indifference": 0.4}
CONSTRAINT = {"output": "y", "at_most": 0, "tolerance": 0.4}


@pytest.mark.parametrize(
    ("change", "field", "mend"),
    [
        ({"seed": 9007199254740993}, "seed", "9007199254740991"),
        ({"seed": True}, "seed", "integer"),
        ({"systems": [{"name": "a"}, {"name": "a"}]}, "systems[1].name", "its own name"),
        ({"systems": [{"name": "a\nb"}]}, "systems[0].name", "line breaks"),
        ({"systems": "systems.csv"}, "systems", "opens no paths"),
        ({"systems": []}, "systems", "at least 1"),
        ({"systems": [{"name": "a", "simulator": "nope"}]}, "systems[0].simulator", "'nope'"),
        ({"constraints": [CONSTRAINT | {"tolerance": 0}]}, "constraints[0].tolerance", "than 0"),
        ({"constraints": [CONSTRAINT | {"output": "Y"}]}, "constraints[0].output", "mean 'y'"),
        ({"constraints": [CONSTRAINT | {"at_most": 10**400}]}, "constraints[0].at_most", "number"),
        ({"objective": OBJECTIVE | {"output": "z"}}, "objective.output", "x, y"),
        ({"objective": OBJECTIVE | {"indifference": float("nan")}}, "objective.indifference", ""),
        ({"confidence": 95}, "confidence", "write 0.95"),
        ({"confidense": 0.9}, "confidense", "mean 'confidence'"),
        ({"first_stage": 1}, "first_stage", "2"),
        ({"procedure": "KN"}, "", "would work"),
        ({"simulator": None}, "simulator", "required"),
        ({"steady_state": {}, "batch": 10}, "steady_state", "replications"),
    ],
)
def test_a_mistake_is_refused_with_its_field_and_mend(http, toy, change, field, mend):
    response = http.post("/v1/jobs", content=json.dumps(toy_job(toy.name) | change))
    (error,) = problem(response, 422).errors
    assert error.field == (field or error.field) != ""
    assert mend in error.message


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"{", 400), (b"\xff\xfe{\0", 400), (b'{"name": "\\ud800"}', 400), (b"[]", 422), (b"", 422)],
)
def test_a_body_that_is_no_job_is_refused(http, body, status):
    problem(http.post("/v1/jobs", content=body), status)


@pytest.mark.parametrize(
    "change",
    [{"systems": 1}, {"systems": 2}, {"constraints": []}, {"first_stage": 2}, {"objective": None}],
)
@pytest.mark.parametrize("procedure", ["auto", "ladder"])
def test_the_smallest_jobs_work(client, toy, change, procedure):
    job = toy_job(toy.name, **{"systems": 3, "procedure": procedure} | change)
    job["procedure"] = procedure if job["objective"] else "auto"
    if "first_stage" in change:  # two observations give a very wide boundary
        job |= {"objective": OBJECTIVE | {"indifference": 30}}
        job |= {"constraints": [CONSTRAINT | {"tolerance": 30}]}
    assert answer(client.wait(client.submit(job).id)) == expected(job)


def test_seed_0_is_kept_and_gives_each_system_its_own_stream(client, toy):
    status = client.wait(client.submit(toy_job(toy.name, seed=0)).id)
    text = b"".join(client.observations_csv(status.id)).decode("utf-8-sig")
    seeds = [row["seed"] for row in csv.DictReader(io.StringIO(text))]
    assert status.seed == 0
    assert len(set(seeds)) == len(seeds) >= status.observations.used


def test_a_hopeless_indifference_is_said_and_the_budget_pauses_it(client, toy):
    systems = [{"name": name, "params": {"x": 0, "y": -5}} for name in "ab"]
    job = toy_job(toy.name, objective=OBJECTIVE | {"indifference": 1e-6}) | {"systems": systems}
    status = client.wait(client.submit(job | {"budget": {"observations": 500}}).id)
    assert status.state == "paused"
    assert status.remaining.observations > 10**6
    assert any("budget" in warning for warning in status.warnings)


def test_the_best_objective_does_not_win_when_it_is_infeasible(client, finished):
    best = max(client.systems(finished.id), key=lambda system: system.outputs["x"].mean)
    assert (best.state, finished.result.selected) == ("infeasible", "s3")


def test_with_none_feasible_the_nearest_misses_are_given(http, client, toy):
    job = toy_job(toy.name, constraints=[CONSTRAINT | {"at_most": -4}])
    job["systems"][5]["params"]["y"] = -2
    status = client.wait(client.submit(job).id)
    result = strict(http.get(f"/v1/jobs/{status.id}"))["result"]
    assert (result["outcome"], result["selected"]) == ("none_feasible", None)
    assert result["nearest_misses"][0]["name"] == "s5"
