"""Models for the tests of the commands. As a script, it speaks JSON lines."""

import json
import random
import sys
import time


def noisy(params, seed):
    generator = random.Random(seed)
    return {
        "gain": params["x"] + generator.gauss(0, 1),
        "cost": params["x"] + generator.gauss(0, 1),
    }


def talkative(params, seed):
    print("hello from the model")
    return noisy(params, seed)


def slow(params, seed):
    time.sleep(0.002)
    return noisy(params, seed)


def broken(params, seed):
    raise RuntimeError("\x1b[2Jno luck")


if __name__ == "__main__":
    for request in map(json.loads, sys.stdin):
        print(json.dumps(noisy(request["params"], request["seed"])), flush=True)
