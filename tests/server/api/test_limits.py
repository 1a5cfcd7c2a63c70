"""Past each limit the service refuses at once, in bounded memory, and goes on serving."""

import json
import socket
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from simselect_schemas import limits
from tests.support import costly
from tests.support.answers import problem
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted
from tests.support.toy import toy_job

MEMORY_CAP = 2**30  # of address space beyond what the idle service has mapped
JOB = {"objective": {"output": "x", "goal": "max", "indifference": 1}, "grid": {"a": [1, 2]}}


def constraints(count, at_most=0):
    return [{"output": f"y{n}", "at_most": at_most, "tolerance": 1} for n in range(count)]


def axes(*lengths):
    return {f"p{n}": list(range(length)) for n, length in enumerate(lengths)}


def nested(levels):
    return json.loads("[" * levels + "]" * levels)


def kibibytes(server, name):
    lines = Path(f"/proc/{server.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    arguments = ["--max-jobs", 2, "--max-running-jobs", 1, "--max-streams", 2]
    folder, env = tmp_path_factory.mktemp("limits"), {"MALLOC_ARENA_MAX": "1"}
    with start_service(folder, *arguments, env=env) as server:
        if Path("/proc").exists():
            import resource

            cap = kibibytes(server, "VmSize") * 1024 + MEMORY_CAP
            resource.prlimit(server.pid, resource.RLIMIT_AS, (cap, cap))
        yield server
        assert "Traceback" not in server.log


@pytest.fixture
def http(small):
    with httpx.Client(base_url=small.url, timeout=120, trust_env=False) as client:
        yield client
        assert client.get("/healthz").status_code == 200


REFUSED = {
    "10^12 combinations": (lambda: {"grid": axes(*[10] * 12)}, "grid", "200,000"),
    "one system too many": (lambda: {"grid": axes(limits.MAX_SYSTEMS + 1)}, "grid", "200,000"),
    "listed systems": (lambda: {"grid": None, "systems": [0] * 200_001}, "systems", "200,000"),
    "params": (lambda: {"grid": axes(*[1] * 1_001)}, "grid", "1,000"),
    "a huge value": (lambda: {"grid": {"a": ["v" * 10**7, 1]}}, "grid", "10,000"),
    "long names × systems": (
        lambda: {"grid": axes(400, 500) | {"note": ["v" * 5_000]}},
        "grid",
        "shorter",
    ),
    "a name": (lambda: {"name": "n" * 201}, "name", "200"),
    "constraints": (lambda: {"constraints": constraints(51)}, "constraints", "50"),
    "bad constraints": (lambda: {"constraints": [0] * 10**6}, "constraints", "50"),
    "thresholds": (
        lambda: {"constraints": constraints(1, list(range(101)))},
        "constraints[0].at_most",
        "100",
    ),
    "100^50 threshold vectors": (
        lambda: {"constraints": constraints(50, list(range(100)))},
        "constraints",
        "1,000",
    ),
    "listed vectors": (lambda: {"preference": [[0]] * 1_001}, "preference", "1000"),
    "pairs": (lambda: {"grid": axes(400, 500), "procedure": "MD_R"}, None, "ladder"),
    "systems × constraints × first stage": (
        lambda: {"grid": axes(400, 500), "constraints": constraints(50), "first_stage": 100},
        "first_stage",
        "250,000,000",
    ),
    "first stage × batch": (lambda: {"first_stage": 10**7, "batch": 10**7}, "first_stage", ""),
    "nesting": (lambda: {"grid": {"a": nested(31)}}, "", "32 levels"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_job_past_a_limit_is_refused(http, case):
    change, field, words = REFUSED[case]
    error = problem(http.post("/v1/jobs", json=JOB | change()), 422).errors[0]
    assert words in error.message
    assert field in (error.field, None)


ACCEPTED = {
    "systems × constraints": lambda: {"grid": axes(400, 500), "constraints": constraints(50)},
    "listed systems": lambda: {
        "grid": None,
        "systems": [{"name": n, "params": {"a": n}} for n in range(limits.MAX_SYSTEMS)],
    },
    "threshold vectors": lambda: {"constraints": constraints(3, list(range(10)))},
    "nesting": lambda: {"grid": {"a": nested(30)}},
    "punctuation in text": lambda: {"grid": {"a": ['\\"' + "[{," * 50 + "\\", "]"]}},
}


@pytest.mark.parametrize("case", ACCEPTED)
def test_a_job_at_a_limit_is_accepted(http, case):
    response = http.post("/v1/jobs/validate", json=JOB | ACCEPTED[case]())
    assert response.status_code == 200, response.text


@pytest.mark.parametrize("case", costly.CASES)
def test_a_short_request_is_counted_after_unpacking_and_expansion(http, case):
    make, status, words = costly.CASES[case]
    answer = make().send(http)
    assert (answer.status_code, words in answer.text) == (status, True), answer.text[:500]


def test_a_job_and_its_table_share_one_allowance(http):
    assert "its formulas" in problem(costly.long_formulas_on_rows().send(http), 413).detail


def test_hostile_shapes_are_refused_before_they_are_parsed(http):
    assert "nested" in problem(http.post("/v1/jobs", content=b"[" * 10**6), 422).detail
    values = b"[" + b"0," * limits.MAX_BODY_VALUES + b"0]"
    assert "4,000,000 values" in problem(http.post("/v1/jobs", content=values), 413).detail
    problem(http.post("/v1/jobs", content=b"[" * limits.MAX_BODY_BYTES), 413)


def test_the_costliest_body_within_the_limits_fits_in_memory(http):
    def submit(tens):
        objects = (b'{"":' * 10 + b"0" + b"}" * 10 + b",") * tens
        body = b'{"systems":[{"name":"a","params":{"a":[' + objects + b"0]}}]}"
        return http.post("/v1/jobs", content=body)

    tens = limits.MAX_BODY_CONTAINERS // 10
    assert "lists and objects" in problem(submit(tens), 413).detail
    assert problem(submit(tens - 1), 422).errors[0].field == "objective"


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/jobs/validate", "/v1/simulators"])
def test_a_gigabyte_is_refused_from_its_header_alone(small, path):
    with socket.create_connection(("127.0.0.1", small.port), timeout=60) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {10**9}\r\n\r\n"
        connection.sendall(head.encode())
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_body_of_unknown_length_is_cut_off(http):
    response = http.post("/v1/jobs", content=(b" " * 2**20 for _ in range(40)))
    assert "32 MiB" in problem(response, 413).detail


def test_large_bodies_share_one_allowance_and_give_it_back(small, http):
    body = json.dumps(JOB).encode() + b" " * 2**24
    with ExitStack() as stack:
        for _ in range(5):
            upload = stack.enter_context(socket.create_connection(("127.0.0.1", small.port)))
            head = f"POST /v1/jobs HTTP/1.1\r\nContent-Length: {limits.MAX_BODY_BYTES}\r\n\r\n"
            upload.sendall(head.encode() + b" " * (limits.MAX_BODY_BYTES - 2**23))
        until(lambda: http.post("/v1/jobs/validate", content=body).status_code == 429)
        assert http.post("/v1/jobs/validate", json=JOB).status_code == 200
    until(lambda: http.post("/v1/jobs/validate", content=body).status_code == 200)


def test_queued_jobs_running_jobs_and_streams_are_limited_until_one_ends(http):
    simulator = Scripted(slots=0)
    with ExitStack() as stack:
        stack.callback(simulator.stop)
        http.post("/v1/simulators", json={"url": simulator.url})
        job = toy_job(simulator.name)
        first, second = (http.post("/v1/jobs", json=job).headers["location"] for _ in "ab")
        refused = http.post("/v1/jobs", json=job)
        assert "2 jobs" in problem(refused, 429).detail and refused.headers["retry-after"]
        until(lambda: http.get(first).json()["state"] != "queued")
        assert http.get(second).json()["state"] == "queued"

        streams = [stack.enter_context(http.stream("GET", f"{second}/stream")) for _ in "ab"]
        assert "2 streams" in problem(http.get(f"{first}/stream"), 429).detail
        http.post(f"{first}/pause")
        streams[0].close()
        until(lambda: http.get(f"{first}/stream").status_code == 200)

        until(lambda: http.get(second).json()["state"] != "queued")
        assert http.post("/v1/jobs", json=job).status_code == 202
        problem(http.post(f"{first}/resume"), 429)
