"""The workers by themselves, with no HTTP."""

import asyncio
import json
import subprocess
import sys

from simselect_client.kit.workers.local import local_pool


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
