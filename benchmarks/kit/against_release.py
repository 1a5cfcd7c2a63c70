"""The kit's speed, as ratios of today's time to the release's. Keep the machine otherwise idle.

python -m benchmarks.kit.against_release [ROUNDS]
"""

import json
import shlex
import statistics
import sys
import tempfile
import time
from pathlib import Path

import httpx

from benchmarks.support.target import Target, report
from tests.support.processes import start_simulator
from tests.support.release import output_of, unpack_release

MODEL = """
import json, random, sys

def model(params, seed):
    return {"y": params["x"] + random.Random(seed).gauss(0, 1)}

if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(model(**json.loads(line))), flush=True)
"""
JOB = {
    "simulator": "model",
    "seed": 1,
    "procedure": "kn",
    "grid": {"x": [0, 2, 4]},
    "objective": {"output": "y", "goal": "max", "indifference": 1},
}


def whole_run(folder, env):
    run = ["-m", "simselect", "run", "job.json", "--model", "model.py:model", "--workers", 2]
    began = time.perf_counter()
    output_of(sys.executable, *run, env=env, cwd=folder)
    return time.perf_counter() - began


def requests(url, count, seeds):
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        info = client.get("/info").json()
        task = {"system": "s", "params": {"x": 0}, "start": 0, "seeds": list(range(1, seeds + 1))}
        body = {"simulator": info["name"], "version": info["version"], "tasks": [task]}
        began = time.perf_counter()
        for _ in range(count):
            client.post("/simulate", json=body).raise_for_status()
        return time.perf_counter() - began


def compared(measure, today, released, rounds, most=None):
    """The median of the ratios in rounds that take turns, after one that fills the caches."""
    pairs = []
    for turn in range(rounds + 1):
        seconds = {timed: timed() for timed in (today, released)[:: 1 if turn % 2 else -1]}
        pairs.append((seconds[today], seconds[released]))
    now, then = map(statistics.median, zip(*pairs[1:], strict=True))
    print(f"{measure}: {now:.3f} s, and {then:.3f} s in the release", flush=True)
    return Target(measure, statistics.median(a / b for a, b in pairs[1:]), most=most)


def served(measure, arguments, envs, count, seeds, rounds):
    with (
        start_simulator(*arguments, "--workers", 1, env=envs[0]) as today,
        start_simulator(*arguments, "--workers", 1, env=envs[1]) as released,
    ):
        return compared(
            measure,
            lambda: requests(today.url, count, seeds),
            lambda: requests(released.url, count, seeds),
            rounds,
        )


def main(rounds=15):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        envs = {"PYTHONDONTWRITEBYTECODE": ""}, unpack_release(folder / "release", "0.1").env
        model = folder / "model.py"
        model.write_text(MODEL)
        (folder / "job.json").write_text(json.dumps(JOB))
        command = [None, "--command", shlex.join([sys.executable, str(model)])]
        targets = [
            compared(
                "`run` on a trivial job, with two workers",
                lambda: whole_run(folder, envs[0]),
                lambda: whole_run(folder, envs[1]),
                rounds,
                most=1,
            ),
            served("300 requests of one seed", [f"{model}:model"], envs, 300, 1, rounds),
            served("5,000 seeds through `--command`", command, envs, 1, 5_000, rounds),
        ]
    report(targets)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
