import asyncio
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from simselect_client import serve
from simselect_schemas import InvalidInput
from tests.client.servers import KIT, MODELS, is_gone, kit, running, task
from tests.support.processes import ask_to_stop, until


@pytest.mark.parametrize("is_killed", [False, True])
def test_nothing_outlives_the_server(is_killed):
    with kit("moody", workers=2) as server, ThreadPoolExecutor() as threads:
        stuck = threads.submit(server.post, task([1], sleep=600, child=True))
        until(lambda: any("child" in process.cmdline() for process in server.pythons()))
        family = server.descendants()
        server.process.kill() if is_killed else ask_to_stop(server.process)
        code = server.process.wait(60)
        until(lambda: all(map(is_gone, family)))
        if not is_killed:
            assert (code, stuck.result().status_code) == (0, 503)
            assert server.log == "chatter\n" and server.process.stdout.read() == ""


def test_a_replaced_worker_runs_the_code_of_its_version(tmp_path):
    model, sibling = tmp_path / "model.py", tmp_path / "prices.py"
    model.write_text("import prices\ndef f(params, seed): return {'y': prices.PRICE + 1}")
    sibling.write_text("PRICE = 10")
    with running(*KIT, f"{model}:f", "--workers", 1) as server:
        model.write_text("def f(params, seed): return {'y': 0}")
        sibling.write_text("PRICE = 200")
        server.pythons()[0].kill()
        assert server.result(task([1]))["outputs"] == {"y": [11]}


SCRIPT = """
import time
import simselect_client
from simselect_client.kit.workers import pool

pool.ABANDONED_SECONDS = 0.2
offset = 5

def model(params, seed):
    time.sleep(params.get("sleep", 0))
    return {"y": seed + offset}

simselect_client.serve(model, port=0, workers=1)
"""


def test_a_script_serves_its_own_function_and_a_stuck_worker_is_replaced(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with running(sys.executable, tmp_path / "script.py") as server:
        with pytest.raises(httpx.ReadTimeout):
            server.post(task([1], sleep=600), timeout=0.5)
        assert server.result(task([1]))["outputs"] == {"y": [6]}
        ask_to_stop(server.process, signal.SIGINT)
        assert (server.process.wait(60), server.log) == (0, "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"host": "0.0.0.0"}, "token: is required"),
        ({"token": "two words"}, "token: must be"),
        ({"workers": 0}, "workers"),
        ({"name": "a\nb"}, "name"),
        ({"register": "localhost:8000"}, "register: The URL"),
        ({"timeout_seconds": 0}, "timeout_seconds"),
        ({"command": "true"}, "either"),
        ({"read": "out.csv"}, "program: is needed"),
        ({"max_seed": 0}, "max_seed"),
        ({"model": None, "program": "true", "batched": True}, "need --command"),
        ({"model": None, "program": "true", "isolate": True}, "own folder already"),
        ({"model": f"{MODELS}:counter", "recycle": 5}, "leave out --recycle"),
        ({"model": None, "command": "no-such-program x"}, "not found"),
        ({"model": f"{MODELS}:absent"}, "It defines: moody"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(options, words):
    with pytest.raises(InvalidInput, match=words):
        serve(**{"model": f"{MODELS}:moody", "port": 0, "workers": 1, **options})


def test_in_a_running_event_loop_it_serves_in_the_background(capsys):
    async def cell(**options):
        return serve(lambda params, seed: {"y": seed}, workers=1, name="f", **options)

    first = asyncio.run(cell(port=0))
    version = httpx.get(f"{first.url}/info").json()["version"]
    with asyncio.run(cell(port=httpx.URL(first.url).port, max_seed=10)) as second:
        assert second.url == first.url and "stopped" in repr(first)
        request = {"simulator": "f", "version": f"{version}+max-seed.10", "tasks": [task([13])]}
        reply = httpx.post(f"{second.url}/simulate", json=request).json()
    assert reply["results"] == [{"outputs": {"y": [3]}}]
    assert capsys.readouterr().out == f"Serving f at {first.url}\n" * 2
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{second.url}/info")
    with pytest.raises(InvalidInput, match="cannot listen"):
        asyncio.run(cell(port=-1))


def test_a_taken_port_and_a_crash_while_loading_are_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InvalidInput, match="port"):
        serve(f"{MODELS}:moody", port=taken.getsockname()[1])
    (tmp_path / "crash.py").write_text("import os; os._exit(5)")
    done = subprocess.run([*KIT, f"{tmp_path}/crash.py:f"], capture_output=True, text=True)
    assert done.returncode == 2 and "died while loading the model (exit code 5)" in done.stderr


def test_a_client_and_a_worker_import_only_what_they_need():
    for module, unwanted in [
        ("simselect_client", {"numpy", "httpx", "pydantic"}),
        ("simselect_client.client", {"numpy", "uvicorn", "dask"}),
        ("simselect_client.kit.workers.main", {"httpx", "pydantic", "uvicorn", "asyncio"}),
    ]:
        script = f"import sys, {module}; print(*sys.modules)"
        loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
        assert not unwanted & set(loaded)
