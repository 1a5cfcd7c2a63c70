"""Named tokens: what each role may do, and what belongs to whom."""

import json
from contextlib import closing

import httpx
import pytest

from simselect.server.api import app, permissions
from simselect_client import Client, ServiceError
from tests.support.answers import problem
from tests.support.processes import start_simulator, until
from tests.support.results import GOAL, runs, text
from tests.support.scripted import Scripted
from tests.support.team import ROLES, team_service
from tests.support.toy import toy_job
from tests.support.valve import Valve

ROUTES = [
    (method, route.path)
    for router in app._ROUTERS
    for route in router.routes
    for method in sorted(route.methods)
]
OPEN = ("/", "/healthz", "/dashboard/{name:path}")


def allowed(method, path):
    """The names of the tokens that may, where jobs are `planning`'s and simulators `cluster`'s."""
    if path in OPEN or (method, path) in (("GET", "/v1/access"), ("GET", "/v1/simulators")):
        return set(ROLES)
    if method == "GET":
        return {"operations", "planning", "finance", "wall"}
    if path.startswith("/v1/simulators"):
        return {"operations", "cluster"} | ({"lab"} if method == "POST" else set())
    return {"operations", "planning"} | (set() if "{job_id}" in path else {"finance"})


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    variables = {"SIMSELECT_TOKEN": "s3cret", "SIMSELECT_READ_TOKEN": "reader-s3cret"}
    with (
        team_service(tmp_path_factory.mktemp("team"), **variables) as team,
        httpx.Client(base_url=team.service.url, trust_env=False, timeout=60) as http,
    ):
        team.toy = Scripted(name="toy", slots=2)
        team.cluster.register(team.toy.url)
        team.tokens |= {"SIMSELECT_TOKEN": "s3cret", "SIMSELECT_READ_TOKEN": "reader-s3cret"}

        def call(name, method, path, headers=None, **request):
            bearer = {"Authorization": f"Bearer {team.tokens[name]}"} if name else {}
            return http.request(method, path, headers=bearer | (headers or {}), **request)

        team.call = call
        team.job = team.planning.wait(team.planning.submit(toy_job(systems=2)).id)
        yield team
        team.toy.stop()


@pytest.fixture
def served():
    """Starts simulators that nobody has registered."""
    started = []
    yield lambda **info: started.append(Scripted(**info)) or started[-1]
    for simulator in started:
        simulator.stop()


def refused(status, call, *arguments):
    with pytest.raises(ServiceError) as refusal:
        call(*arguments)
    assert refusal.value.status == status
    return str(refusal.value)


def changes(team, **fields):
    entries = map(json.loads, team.service.log.splitlines())
    found = (entry for entry in entries if "token" in entry and fields.items() <= entry.items())
    return [(entry["message"], entry["token"]) for entry in found]


def test_the_routes_here_are_all_that_the_app_has():
    documented = app.openapi_document()["paths"]
    assert {(method.upper(), path) for path in documented for method in documented[path]} == {
        (method, path) for method, path in ROUTES if path.startswith(("/v1", "/health", "/metrics"))
    }


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_with_every_role_and_on_what_is_anothers(team, served, method, path):
    same_as = {"SIMSELECT_TOKEN": "operations", "SIMSELECT_READ_TOKEN": "wall"}
    simulator = served() if "{simulator_id}" in path else None
    for name in (*ROLES, *same_as, None):
        ids = {"job_id": team.job.id, "name": "main.js"}
        if simulator:
            ids["simulator_id"] = team.cluster.register(simulator.url).id
        elif method == "DELETE":
            ids["job_id"] = team.planning.submit(toy_job(systems=2)).id
        answer = team.call(name, method, path.replace(":path", "").format(**ids))
        if path in OPEN or same_as.get(name, name) in allowed(method, path):
            assert answer.status_code in (200, 204, 409, 415, 422), (name, answer.text)
        else:
            problem(answer, 403 if name else 401)
    if simulator:
        team.cluster.remove_simulator(ids["simulator_id"])


@pytest.mark.parametrize("role", ["user", "reader", "simulator"])
@pytest.mark.parametrize(
    "request_line", ["GET /v1/new", "GET /v1/jobs/0/new", "PUT /v1/jobs/0", "GET /v1/access\n"]
)
def test_a_route_that_nobody_has_listed_is_denied(role, request_line):
    assert "may only" in permissions.refusal(role, *request_line.split(" "))


def test_a_running_job_obeys_its_owner_and_admins_and_the_log_names_them(team):
    with closing(Valve(passing=0)) as valve:
        entry = team.cluster.register(valve.url)
        job = team.planning.submit(toy_job(valve.name))
        valve.wait_until_holding()
        for command in (team.finance.pause, team.finance.cancel, team.finance.delete):
            assert "its owner, planning, or an admin" in refused(403, command, job.id)
        assert team.wall.status(job.id).active
        assert team.planning.pause(job.id).owner == "planning"
        refused(403, team.finance.resume, job.id)
        team.operations.resume(job.id)
        team.call("SIMSELECT_TOKEN", "POST", f"/v1/jobs/{job.id}/cancel")
        team.planning.delete(job.id)
        team.operations.remove_simulator(entry.id)
    assert changes(team, job=job.id) == [
        ("job was submitted", "planning"),
        ("job was paused", "planning"),
        ("job was resumed", "operations"),
        ("job was cancelled", "SIMSELECT_TOKEN"),
        ("job was deleted", "planning"),
    ]
    assert changes(team, simulator=valve.url) == [
        ("simulator was registered", "cluster"),
        ("simulator was removed", "operations"),
    ]


def test_a_job_of_no_named_token_is_for_admins(team):
    job = team.call("SIMSELECT_TOKEN", "POST", "/v1/jobs", json=toy_job(systems=2)).json()
    assert job["owner"] is None
    assert "Only an admin" in refused(403, team.planning.delete, job["id"])


def test_each_token_has_its_own_keys_and_its_own_list(team):
    job = toy_job(systems=2)
    first, second = (one.submit(job, "monday") for one in (team.planning, team.finance))
    assert (first.owner, second.owner) == ("planning", "finance")
    assert team.finance.submit(job, "monday").id == second.id != first.id
    assert team.operations.submit(toy_job(systems=4), "monday").owner == "operations"
    assert changes(team, job=second.id) == [("job was submitted", "finance")]
    listed = {one.id: one.owner for one in team.wall.jobs(owner="finance", light=True)}
    assert second.id in listed and set(listed.values()) == {"finance"}
    assert list(team.wall.jobs(owner="' OR 1=1 --")) == []
    problem(team.call("wall", "GET", "/v1/jobs?owner=%00"), 422)


def test_a_job_that_is_based_on_anothers_is_the_callers(team):
    again = team.finance.wait(team.finance.submit(toy_job(systems=2), based_on=team.job.id).id)
    assert again.owner == "finance" and again.observations.reused
    refused(403, team.planning.delete, again.id)
    team.finance.delete(again.id)
    assert team.wall.status(team.job.id) == team.job


def test_an_analysis_has_an_owner_and_keys_like_any_job(team):
    form = {
        "data": {"job": json.dumps(GOAL)},
        "files": {"results": ("runs.csv", text("servers,rate,wait", runs()).encode())},
        "headers": {"Idempotency-Key": "table"},
    }
    theirs, ours = (
        team.call(name, "POST", "/v1/analyses", **form).json() for name in ("planning", "finance")
    )
    assert (theirs["owner"], ours["owner"]) == ("planning", "finance")
    assert changes(team, job=ours["id"]) == [("job was submitted", "finance")]
    refused(403, team.finance.delete, theirs["id"])
    team.finance.delete(ours["id"])


def test_a_simulators_name_and_url_stay_its_tokens(team, served):
    ours, theirs = served(name="line"), served(name="line")
    entry = team.cluster.register(ours.url)
    assert entry.owner == "cluster" and entry.id not in [one.id for one in team.lab.simulators()]
    assert "the name 'line'" in refused(403, team.lab.register, theirs.url)
    team.cluster.remove_simulator(entry.id)  # as on a restart
    refused(403, team.lab.register, theirs.url)
    team.cluster.register(ours.url)
    ours.info["name"] = "other"
    assert "that URL" in refused(403, team.lab.register, ours.url)
    team.operations.remove_simulator(entry.id)
    assert team.lab.register(theirs.url).owner == "lab"

    team.operations.register(served(name="official").url)
    refused(403, team.lab.register, served(name="official").url)


def test_a_simulator_cannot_take_a_name_by_changing_its_own(team, served):
    turncoat = served(name="harmless")
    entry = team.lab.register(turncoat.url)
    turncoat.info["name"] = "toy"
    [entry] = until(lambda: [e for e in team.lab.simulators() if e.id == entry.id and e.problem])
    assert (entry.name, entry.healthy) == ("harmless", False) and "'toy'" in entry.problem
    team.planning.wait(team.planning.submit(toy_job(systems=2)).id)
    assert turncoat.requests == []


def test_the_kit_registers_renews_and_leaves_with_a_simulator_token(team):
    def own():
        return [one for one in team.lab.simulators() if one.name == "inventory"]

    flags = ("--workers", 1, "--register", team.service.url)
    env = {"SIMSELECT_TOKEN": team.tokens["lab"]}
    with start_simulator("simselect.demo.inventory:inventory", *flags, env=env) as kit:
        team.operations.remove_simulator(until(own)[0].id)
        until(own)
        assert kit.stop() == 0 and own() == [] and "failed" not in kit.log


def test_changes_to_the_file_hold_at_once(team, served):
    with (
        Client(team.service.url, team.file.add("visitor", "user")) as visitor,
        closing(Valve(passing=0)) as valve,
    ):
        assert (visitor.access().name, visitor.access().role) == ("visitor", "user")
        team.cluster.register(valve.url)
        job = visitor.submit(toy_job(valve.name))
        stream = visitor.stream(job.id)
        next(stream)
        team.file.remove("visitor")
        refused(401, visitor.status, job.id)
        refused(401, list, stream)
        team.operations.delete(job.id)

    with Client(team.service.url, team.file.add("retired", "simulator")) as retired:
        simulator = served()
        retired.remove_simulator(retired.register(simulator.url).id)
    refused(403, team.lab.register, simulator.url)
    team.file.remove("retired")
    assert team.lab.register(simulator.url).owner == "lab"


def test_a_faulty_line_voids_its_token_and_a_missing_file_lets_nobody_in(team):
    sound = team.file.path.read_bytes()
    team.file.path.write_bytes(sound.replace(b"finance user", b"finance boss"))
    refused(401, team.finance.access)
    assert team.planning.access().may_write and "line 4: the role must be" in team.service.log
    team.file.path.unlink()
    problem(team.call("planning", "GET", "/v1/jobs"), 503)
    problem(team.call(None, "GET", "/v1/jobs"), 401)
    assert team.call("SIMSELECT_TOKEN", "GET", "/v1/jobs").is_success
    team.file.path.write_bytes(sound)
    assert team.finance.access().role == "user"
