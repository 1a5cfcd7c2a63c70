"""The workers by themselves, with no HTTP."""

import asyncio
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from simselect_client.kit.models.command import Command
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.isolation import WorkingFolder
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.recipe import Recipe
from tests.support.processes import ROOT, until


def simulate(recipe, *seed_lists, workers=1, **params):
    """A result for each list of seeds. They are all asked for at once."""

    async def run():
        async with local_pool(recipe, workers) as pool:
            calls = (pool.simulate([(params, 0, len(seeds), seeds)]) for seeds in seed_lists)
            return [json.loads(result) for (result,) in await asyncio.gather(*calls)]

    return asyncio.run(run())


def model(folder, text, name="model.py"):
    (folder / name).write_text(text, encoding="utf-8")
    return f"{folder / name}:f"


SCRIPT = """
import asyncio
from simselect_client.kit.models.source import source_of
from simselect_client.kit.workers.local import local_pool
from simselect_client.kit.workers.recipe import Recipe

offset = 5
print("the script runs")

async def main():
    source = source_of(lambda params, seed: {"y": seed + offset}, None).source
    async with local_pool(Recipe(source), 2) as pool:
        print((await pool.simulate([({}, 0, 2, [1, 2])]))[0].decode())

asyncio.run(main())
"""


def test_a_function_of_a_script_runs_on_workers_and_the_script_only_once(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ('the script runs\n{"outputs":{"y":[6.0,7.0]}}\n', "")


UNTIDY = """
import atexit, os, tempfile, threading, time
folder = tempfile.TemporaryDirectory(dir=os.path.dirname(__file__))
log = open(__file__ + ".log", "a")
# Python itself does not close a file that such a thread still holds.
threading.Thread(target=lambda file=log: time.sleep(600), daemon=True).start()
atexit.register(lambda: log.write("goodbye"))

def f(params, seed):
    log.write(f"seed {seed}, ")
    try:
        if seed == 2:
            open(__file__ + ".busy", "w").close()
            time.sleep(600)
    finally:
        log.write("finally, ")
    return {"y": 1}
"""


def test_a_worker_ends_cleanly_even_in_the_middle_of_a_replication(tmp_path):
    async def run():
        async with local_pool(Recipe(model(tmp_path, UNTIDY)), 1) as pool:
            call = asyncio.create_task(pool.simulate([({}, 0, 2, [1, 2])]))
            await asyncio.to_thread(until, (tmp_path / "model.py.busy").exists)
            call.cancel()

    asyncio.run(run())
    assert (tmp_path / "model.py.log").read_text() == "seed 1, finally, seed 2, finally, goodbye"
    assert not list(tmp_path.glob("tmp*"))


LEAKY = """
import os
leak = []

def f(params, seed):
    leak.append(seed)
    if len(leak) > params["room"]:
        bytearray(2**62)
    return {"seed": seed, "age": len(leak)}
"""


def test_a_worker_that_runs_out_of_memory_is_replaced(tmp_path):
    [result] = simulate(Recipe(model(tmp_path, LEAKY)), [1, 2, 3], room=2)
    assert result == {"outputs": {"seed": [1, 2, 3], "age": [1, 2, 1]}}


def test_a_seed_that_no_worker_has_the_memory_for_is_an_error(tmp_path):
    [result] = simulate(Recipe(model(tmp_path, LEAKY)), [1], room=0)
    assert "3 times on this seed (MemoryError (model.py, line 8))" in result["error"]["detail"]


def test_recycling_and_small_seeds(tmp_path):
    recipe = Recipe(model(tmp_path, LEAKY), recycle=3, max_seed=900_000_000)
    first, second = simulate(recipe, [1, 900_000_000], [900_000_001, 2**31 - 1], room=9)
    assert first["outputs"] == {"seed": [1, 900_000_000], "age": [1, 2]}
    assert second["outputs"] == {"seed": [1, 347_483_647], "age": [3, 1]}


POOLED = """
import multiprocessing

def square(x):
    return x * x

def f(params, seed):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return {"y": pool.apply_async(square, [seed]).get(60)}
"""


@pytest.mark.parametrize("name", ["my-model.py", "queue.py"])
def test_a_model_may_start_its_own_pool(tmp_path, name):
    assert simulate(Recipe(model(tmp_path, POOLED, name)), [3]) == [{"outputs": {"y": [9]}}]


SHARING = """
import json, os, pathlib, sys, time

def f(params, seed):
    files = pathlib.Path("in.json"), pathlib.Path(__file__).with_name("out") / "in.json"
    for file in files:
        file.write_text(str(seed))
    pathlib.Path(params["meet"], str(seed)).write_text(os.getcwd())
    while len(os.listdir(params["meet"])) < 2:
        time.sleep(0.01)
    found = [*files, pathlib.Path("price")]
    return {"y": sum(int(file.read_text()) for file in found), "files": len(os.listdir())}

if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(f(**json.loads(line))), flush=True)
"""


@pytest.mark.parametrize("kind", ["model", "command"])
def test_isolated_workers_have_their_own_files(tmp_path, monkeypatch, kind):
    home, meet = tmp_path / "home", tmp_path / "meet"
    for folder in (home / "out", home / ".git", home / "env", meet):
        folder.mkdir(parents=True)
    monkeypatch.chdir(home)
    (home / "env/pyvenv.cfg").touch()
    (home / "price").write_text("100")
    shutil.copy(ROOT / "tests/store/fixtures/format_1.db", home / "job.db")
    source = model(home, SHARING)
    if kind == "command":
        source = Command.parse([sys.executable, "model.py"])
    recipe = Recipe(source, isolate=WorkingFolder.read())
    results = simulate(recipe, [1], [2], workers=2, meet=str(meet))
    assert [result["outputs"] for result in results] == [
        {"y": [102], "files": [4]},  # model.py, price, out and in.json
        {"y": [104], "files": [4]},
    ]
    assert not list(home.rglob("in.json"))
    assert not any(Path(note.read_text()).parent.exists() for note in meet.iterdir())


def test_a_folder_that_is_too_large_to_copy_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with open("video.mp4", "wb") as file:
        file.truncate(300 * 2**20)
    with pytest.raises(ModelNotLoaded, match=r"too large to copy.*video\.mp4"):
        WorkingFolder.read()
