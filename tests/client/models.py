"""Models that misbehave as their params say. Run as a script, it is a `--command` model."""

import contextlib
import itertools
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def moody(params, seed):
    print("chatter")
    if "trail" in params:
        with open(params["trail"], "a") as trail:
            print(os.getpid(), file=trail)
    if "child" in params:
        subprocess.Popen([sys.executable, "-IS", "-c", "import time; time.sleep(600)", "child"])
    if seed == params.get("exit_once_at") and not Path(params["flag"]).exists():
        Path(params["flag"]).touch()
        os._exit(7)
    if seed == params.get("exit_at"):
        os._exit(7)
    if "hang_once" in params:
        with contextlib.suppress(FileExistsError):
            os.symlink(str(os.getpid()), params["hang_once"])
            time.sleep(600)
    if seed == params.get("raise_at"):
        raise KeyError("oops")
    random.seed(seed)
    time.sleep(params.get("sleep", 0))
    return {"y": random.random(), "seed": seed, "pid": os.getpid(), "odd": params.get("odd", 0)}


def expected(seeds):
    return [random.Random(seed).random() for seed in seeds]


def many(params, seeds):
    if params.get("exit_at") in seeds:
        os._exit(7)
    return {"y": np.sqrt(seeds), "label": "text"}


class Costly:
    def __init__(self, params):
        self.params = params

    def __call__(self, seed):
        return moody(self.params, seed)


def counter(params, seed):
    for n in itertools.count():
        if n == params.get("exit_at"):
            os._exit(7)
        yield {"n": n + seed, "pid": os.getpid()}


def _program():
    for line in sys.stdin:
        request = json.loads(line)
        params = request["params"]
        if "--long" in sys.argv:
            for row in counter(params, request["seed"]):
                print(json.dumps(row), flush=True)
        elif "seeds" in request:
            rows = [moody(params, seed) for seed in request["seeds"]]
            print(json.dumps({"y": [row["y"] for row in rows]}), flush=True)
        else:
            answer = params.get("say") or json.dumps(moody(params, request["seed"]))
            os.write(1, f"{answer}\n".encode())


if __name__ == "__main__":
    _program()
