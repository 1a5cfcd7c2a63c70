"""Who gets in, and that no secret gets out."""

import json

import httpx
import pytest

from simselect.server.api.app import openapi_document
from simselect.server.api.settings import Settings
from simselect_client import Client
from simselect_schemas import InvalidInput
from tests.support.answers import problem
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted
from tests.support.toy import toy_job

TOKEN, READ_TOKEN, SIMULATOR_TOKEN = "write-s3cret", "read-s3cret", "model-s3cret"
FRIEND = "https://board.example"
GUARDED = [
    (method.upper(), path.format(job_id="0", simulator_id="0"))
    for path, methods in openapi_document()["paths"].items()
    for method in methods
    if path != "/healthz"
]


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    env = {
        "SIMSELECT_TOKEN": f"{TOKEN}\n",
        "SIMSELECT_READ_TOKEN": READ_TOKEN,
        "SIMSELECT_CORS_ORIGINS": f"{FRIEND}/, https://other.example",
        "SIMSELECT_ALLOWED_HOSTS": "select.example",
        "SIMSELECT_SIMULATOR_HOSTS": "127.0.0.1",
        "SIMSELECT_LOG_FORMAT": "json",
    }
    with start_service(tmp_path_factory.mktemp("locked"), env=env) as server:
        yield server


@pytest.fixture(scope="module")
def stranger(locked):
    with httpx.Client(base_url=locked.url, timeout=120, trust_env=False) as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Origin": "https://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_on_loopback_a_web_page_can_neither_read_nor_write(http, toy, headers):
    problem(http.get("/v1/jobs", headers=headers), 403)
    form = {**headers, "Content-Type": "text/plain"}
    problem(http.post("/v1/jobs", json=toy_job(toy.name), headers=form), 403)


def test_the_services_own_pages_and_names_get_in(http, service, stranger):
    assert http.get("/v1/jobs", headers={"Origin": service.url}).status_code == 200
    assert http.get("/v1/jobs", headers={"Host": "localhost:8000"}).status_code == 200
    assert stranger.get("/healthz", headers={"Host": "select.example"}).status_code == 200
    problem(stranger.get("/v1/jobs", headers={"Host": "evil.example", **bearer(TOKEN)}), 403)


@pytest.mark.parametrize(("method", "path"), GUARDED)
def test_every_route_needs_the_right_token(stranger, method, path):
    for headers in ({}, bearer(TOKEN[:-1]), {"Authorization": TOKEN}):
        response = stranger.request(method, path, headers=headers, params={"token": TOKEN})
        problem(response, 401)
        assert response.headers["www-authenticate"] == "Bearer"
    assert stranger.request(method, path, headers=bearer(TOKEN)).status_code not in (401, 403)
    reader = stranger.request(method, path, headers=bearer(READ_TOKEN)).status_code
    assert reader in ((200, 404, 422) if method == "GET" else (403,))


def test_only_pages_without_data_are_open(stranger):
    for path in ("/healthz", "/docs", "/openapi.json"):
        assert stranger.get(path).status_code == 200
    for path in ("/dashboard/%2e%2e/v1/jobs", "/static-offline-docs/%2e%2e/%2e%2e/__init__.py"):
        assert stranger.get(path).status_code in (401, 404)


def test_only_listed_origins_get_cors(stranger):
    asking = {"Access-Control-Request-Method": "GET"}
    asking["Access-Control-Request-Headers"] = "authorization"
    preflight = stranger.options("/v1/jobs", headers={"Origin": FRIEND, **asking})
    assert preflight.status_code == 200
    answered = stranger.get("/v1/jobs", headers={"Origin": FRIEND, **bearer(READ_TOKEN)})
    assert (
        answered.status_code == 200 and "ETag" in answered.headers["access-control-expose-headers"]
    )
    for response in (preflight, answered, stranger.get("/v1/jobs", headers={"Origin": FRIEND})):
        assert response.headers["access-control-allow-origin"] == FRIEND
    for method, status in (("OPTIONS", 400), ("GET", 403)):
        headers = {"Origin": "https://evil.example", **asking, **bearer(TOKEN)}
        response = stranger.request(method, "/v1/jobs", headers=headers)
        assert response.status_code == status
        assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"host": "0.0.0.0"}, "token"),
        ({"host": "::"}, "token"),
        ({"host": "select.example"}, "token"),
        ({"host": "0.0.0.0", "token": " "}, "token"),
        ({"token": "s3cret with spaces"}, "token"),
        ({"read_token": "s3cret"}, "read_token"),
        ({"token": "s3cret", "read_token": "s3cret"}, "read_token"),
        ({"cors_origins": "*"}, "cors_origins"),
        ({"cors_origins": "*/"}, "cors_origins"),
        ({"allowed_hosts": "*"}, "allowed_hosts"),
        ({"simulator_hosts": "http://lab:9000"}, "simulator_hosts"),
    ],
)
def test_unsafe_settings_are_refused(settings, field):
    with pytest.raises(InvalidInput) as refusal:
        Settings(**{"token": None, "read_token": None, **settings})
    assert refusal.value.errors[0].field == field
    assert "s3cret" not in str(refusal.value)


def test_settings_do_not_print_their_secrets():
    settings = Settings(host="0.0.0.0", token=TOKEN, database="postgresql://me:s3cret@db/name")
    assert "s3cret" not in f"{settings!r} {settings}"


def test_no_route_log_or_error_shows_a_secret(locked, stranger):
    heard = []

    def echo(exchange):
        heard.append(exchange.headers["Authorization"])
        exchange.send({"detail": f"I was sent {heard[-1]}"}, 422)

    simulator = Scripted(echo)
    with Client(locked.url, TOKEN) as client:
        assert client.register(simulator.url, token=SIMULATOR_TOKEN).has_token
        status = client.wait(client.submit(toy_job(simulator.name)).id)
        assert heard[0] == f"Bearer {SIMULATOR_TOKEN}"
        assert status.state == "failed" and "I was sent Bearer [token]" in status.reason
        simulator.stop()
        until(lambda: "simulator is down" in locked.log)
    shown = [
        stranger.get(path.replace("/0", f"/{status.id}"), headers=bearer(TOKEN)).text
        for method, path in GUARDED
        if method == "GET"
    ]
    for mistake in (
        {"token": "a s3cret"},
        {"token": ["s3cret"]},
        {"tokn": "s3cret"},
        {"url": simulator.url.replace("//", "//me:s3cret@")},
        {"url": f"{simulator.url}?key=s3cret"},
    ):
        body = {"url": simulator.url, **mistake}
        response = stranger.post("/v1/simulators", json=body, headers=bearer(TOKEN))
        shown.append(problem(response, 422).model_dump_json())
    assert "s3cret" not in "".join([*shown, locked.log])

    entries = [json.loads(line) for line in locked.log.splitlines()]
    assert all({"time", "level", "message"} <= entry.keys() for entry in entries)
    (failure,) = [entry for entry in entries if entry["message"] == "job is failed"]
    assert (failure["job"], failure["reason"]) == (status.id, status.reason)
