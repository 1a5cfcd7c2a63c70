"""What a second worker saves `select` on a model of 50 ms. Keep the machine otherwise idle.

python -m benchmarks.library.workers [waits] [computes]
"""

import random
import statistics
import sys
import time

from benchmarks.support.target import Target, report
from simselect import select

SECONDS = 0.05
TURNS = 3


def computes(x, seed):
    until = time.process_time() + SECONDS
    while time.process_time() < until:
        pass
    return {"y": random.Random(seed).gauss(x, 1)}


def waits(x, seed):
    """As a model does that has another machine do the work."""
    time.sleep(SECONDS)
    return {"y": random.Random(seed).gauss(x, 1)}


def _timed(model, workers, seed):
    job = {
        "grid": {"x": [step / 4 for step in range(10)]},
        "objective": {"output": "y", "goal": "max", "indifference": 0.4},
        "procedure": "KN",
        "seed": seed,
    }
    started = time.perf_counter()
    status = select(job, model, workers=workers)
    seconds, used = time.perf_counter() - started, status.observations.used
    print(f"{model.__name__}, {workers} worker(s): {used} observations in {seconds:.1f} s")
    return seconds


def two_workers(model):
    """In turns, so that a drift in the machine's speed reaches both alike. Start-up is included."""
    ratios = [_timed(model, 2, seed) / _timed(model, 1, seed) for seed in range(TURNS)]
    measure = f"Time on two workers over time on one, with a model that {model.__name__}"
    return Target(measure, statistics.median(ratios), most=0.6)


if __name__ == "__main__":
    models = {model.__name__: model for model in (waits, computes)}
    report([two_workers(models[name]) for name in sys.argv[1:] or models])
