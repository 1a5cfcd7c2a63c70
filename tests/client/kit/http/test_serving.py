import json
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import numpy as np
import pytest

from tests.client.models import expected
from tests.client.servers import kit, run_task, task
from tests.support.processes import until


@pytest.fixture(scope="module")
def moody():
    with kit("moody", workers=2) as server:
        yield server


def test_tasks_come_back_in_order_and_prints_go_to_the_log(moody):
    assert (moody.info["name"], moody.info["slots"]) == ("moody", 2)
    results = moody.results(task([1, 2]), task([]), task([2**31 - 1]))
    assert [r["outputs"].get("y", []) for r in results] == [
        expected([1, 2]),
        [],
        expected([2**31 - 1]),
    ]
    assert "chatter" in moody.log


def test_slow_tasks_at_once_do_not_share_the_global_generator(moody):
    batches = [range(1, 9), range(11, 19)]
    with ThreadPoolExecutor() as threads:
        results = threads.map(lambda seeds: moody.result(task(seeds, sleep=0.05)), batches)
    assert [result["outputs"]["y"] for result in results] == list(map(expected, batches))


def test_an_error_ends_its_own_task_only(moody):
    failed, fine = moody.results(task([1, 2, 3, 4], raise_at=3, sleep=0.15), task([5]))
    assert failed["outputs"]["y"] == expected([1, 2]) and failed["error"]["index"] == 2
    assert "KeyError: 'oops' (models.py, line" in failed["error"]["detail"]
    assert "error" not in fine and "Traceback" in moody.log


def test_a_value_that_is_no_number_is_left_for_the_service_to_judge(moody):
    text, nothing = moody.results(task([1], odd="high"), task([1], odd=None))
    assert (text["outputs"]["odd"], nothing["outputs"]["odd"]) == (["'high'"], [None])
    assert "error" not in text


def test_a_seed_that_kills_workers_is_tried_three_times(moody, tmp_path):
    trail = tmp_path / "trail"
    before, failed, after = moody.results(task([9]), task([1, 2, 3, 4], exit_at=3), task([5]))
    assert failed["outputs"]["y"] == expected([1, 2]) and failed["error"]["index"] == 2
    assert "3 times" in failed["error"]["detail"] and "exit code 7" in failed["error"]["detail"]
    assert before["outputs"]["y"] + after["outputs"]["y"] == expected([9, 5])
    moody.result(task([3], exit_at=3, trail=str(trail)))
    assert len(set(trail.read_text().split())) == 3


def test_a_passing_crash_costs_nothing(moody, tmp_path):
    result = moody.result(task(range(1, 6), exit_once_at=4, flag=str(tmp_path / "flag")))
    assert result["outputs"]["y"] == expected(range(1, 6)) and "error" not in result
    for process in moody.descendants():
        process.kill()
    assert moody.result(task([1, 2]))["outputs"]["y"] == expected([1, 2])


def test_a_full_simulator_says_later_and_stops_work_for_callers_that_left(moody, tmp_path):
    trail = tmp_path / "trail"
    trail.touch()
    endless = task(range(1, 40_000), sleep=0.05, trail=str(trail))
    body = json.dumps({"simulator": "moody", "version": moody.info["version"], "tasks": [endless]})
    callers = [HTTPConnection("127.0.0.1", moody.http.base_url.port) for _ in range(2)]
    for caller in callers:
        caller.request("POST", "/simulate", body)
    until(lambda: len(set(trail.read_text().split())) == 2)
    refused = moody.post(task([1]))
    for caller in callers:
        caller.close()
    assert refused.status_code == 429 and refused.headers["Retry-After"] == "1"
    # The endless tasks would take half an hour, and the workers are still the same two.
    pids = {moody.result(task([1], sleep=0.2))["outputs"]["pid"][0] for _ in range(3)}
    assert pids <= set(map(float, trail.read_text().split()))


def test_bad_requests_are_refused_with_the_cause(moody):
    assert moody.post(task([1]), version="other").status_code == 409
    assert moody.post(task([1]), simulator="other").status_code == 409
    assert "tasks[0].seeds[0]" in moody.post(task([0])).json()["detail"]
    assert "steady_state" in moody.post(run_task(1, 0, 1)).json()["detail"]
    for body in (b"", b"\x80\x04K\x01.", b"[" * 100_000):
        assert moody.http.post("/simulate", content=body).status_code == 422
    assert [moody.http.get(path).status_code for path in ("/simulate", "/")] == [405, 404]
    with socket.create_connection(("127.0.0.1", moody.http.base_url.port)) as line:
        line.sendall(b"POST /simulate HTTP/1.1\r\nHost: localhost\r\n")
        line.sendall(b"Content-Length: 1000000000\r\n\r\n")
        assert b" 413 " in line.recv(100)


def test_web_pages_are_refused(moody):
    for header in ({"Host": "page.example"}, {"Origin": "http://page.example"}):
        assert moody.http.get("/info", headers=header).status_code == 403


def test_a_batched_model_with_a_token_and_declared_outputs():
    options = ("--batched", "--outputs", "y", "--name", "n", "--version", "2")
    with kit("many", *options, token="s3cret") as server:
        assert [server.info[key] for key in ("name", "version", "outputs")] == ["n", "2", ["y"]]
        assert server.result(task(range(1, 5000))) == {
            "outputs": {"y": np.sqrt(np.arange(1, 5000)).tolist()}
        }
        crashed = server.result(task([1, 4, 9, 16], exit_at=9))
        assert (crashed["outputs"], crashed["error"]["index"]) == ({"y": [1, 2]}, 2)
        for path in ("/info", "/simulate"):
            assert server.http.get(path, headers={"Authorization": "Bearer no"}).status_code == 401
        for worker in server.descendants():
            assert "s3cret" not in str(worker.environ())
        assert "s3cret" not in server.log


def test_tasks_go_to_the_worker_that_has_their_model_set_up():
    with kit("Costly", workers=2) as server:
        first = {name: server.result(task([1], name=name)) for name in "ab"}
        assert all("setup_seconds" in result for result in first.values())
        for names in ("b", "b", "a", "ba", "aba"):
            results = server.results(*(task([2], name=name) for name in names))
            for name, result in zip(names, results, strict=True):
                assert "setup_seconds" not in result
                assert result["outputs"]["pid"] == first[name]["outputs"]["pid"]
        assert "setup_seconds" in server.result(task([1], name="c"))


def test_long_runs_spread_over_the_workers_and_go_on_without_a_restart():
    with kit("counter", workers=2) as server:
        assert server.info["steady_state"]
        first = server.results(*(run_task(seed, 0, 2) for seed in range(1, 301)))
        assert len({result["outputs"]["pid"][0] for result in first}) == 2
        seeds = range(300, 0, -7)
        second = server.results(*(run_task(seed, 2, 1) for seed in seeds))
        assert [result["outputs"]["n"] for result in second] == [[seed + 2] for seed in seeds]
        assert not any("setup_seconds" in result for result in first + second)
        again = server.result(run_task(300, 1, 1))
        assert again["outputs"]["n"] == [301] and "setup_seconds" in again
        crashed = server.result(run_task(1, 1, 9, exit_at=3))
        assert (crashed["outputs"]["n"], crashed["error"]["index"]) == ([2, 3], 2)
        assert server.post(run_task(1, 0, 10**12)).status_code == 413
        assert server.post(task([1])).status_code == 422
