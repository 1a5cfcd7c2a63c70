"""Jobs on other people's models, and on the demo's.

Each runs on a pool of replications, which `make_pools.py` makes. A pool stands for the model's
whole population, so its means are the truth, and a run draws from it with replacement.
"""

import sys
import time
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np

from benchmarks.real.make_pools import FOLDER
from simselect.demo.inventory import inventory
from simselect.files import read_job
from simselect.study import Configuration
from simselect.study.configuration import stream

_DEMO = read_job(files("simselect.demo") / "job.yaml")


def _cheapest(indifference, *limits):
    cost = {"output": "cost", "goal": "min", "indifference": indifference, "deterministic": True}
    return {"objective": cost, "constraints": list(limits)}


def _at_most(output, limit, tolerance, **more):
    return {"output": output, "at_most": limit, "tolerance": tolerance, **more}


JOBS = {
    "callcentre": _cheapest(50, _at_most("front_wait", 0.5, 0.05), _at_most("expert_wait", 1, 0.1)),
    "ed": _cheapest(100, _at_most("trauma_wait", 10, 1), _at_most("total_time", 60, 2)),
    "facility": _cheapest(10, _at_most("stockout", 0.05, 0.01, binary=True)),
    "san": {"objective": {"output": "duration", "goal": "min", "indifference": 0.1}},
    "sscont": {
        "objective": {"output": "cost", "goal": "min", "indifference": 10},
        "constraints": [_at_most("late", 0.1, 0.01)],
    },
    "inventory": _DEMO.model_dump(include={"objective", "constraints"}, exclude_unset=True),
    # The units short are nearly always 0.
    "facility_short": _cheapest(10, _at_most("n_cut", 1, 0.1)),
}
SIX = list(JOBS)[:6]


@cache
def pool(name):
    """The job's outputs, and `x[design, replication, output]`."""
    job, (names, x) = JOBS[name], whole_pool(name.removesuffix("_short"))
    outputs = [measure["output"] for measure in (job["objective"], *job.get("constraints", ()))]
    return outputs, x[:, :, [names.index(one) for one in outputs]]


def whole_pool(name):
    path = FOLDER / f"{name}.npz"
    if name == "inventory" and not path.exists():
        designs = [dict(zip(_DEMO.grid, one, strict=True)) for one in product(*_DEMO.grid.values())]
        x = [[list(inventory(one, seed).values()) for seed in range(1, 1_001)] for one in designs]
        FOLDER.mkdir(exist_ok=True)
        np.savez(path, x=x, outputs=list(inventory(designs[0], 1)))
    if not path.exists():
        sys.exit(f"There is no pool for {name}. benchmarks/real/make_pools.py says how to make it.")
    with np.load(path) as saved:
        return saved["outputs"].tolist(), saved["x"]


@dataclass(frozen=True, eq=False)
class Pooled(Configuration):
    """`common` says whether the procedure gives every design the same seeds."""

    name: str = ""
    common: bool = False

    def streams(self, address):
        x = pool(self.name)[1]
        generators = [stream(address, 0 if self.common else system) for system in range(len(x))]

        def one(system, count):
            return x[system, (generators[system].random(count) * x.shape[1]).astype(int)]

        return lambda systems, counts: np.concatenate(list(map(one, systems, counts)))


def pooled(name, common):
    outputs, x = pool(name)
    noise = ["binary" if output == "stockout" else "normal" for output in outputs]
    return Pooled(JOBS[name], x.mean(axis=1), noise=noise, name=name, common=common)


def job(name, seed):
    """For `replay`."""
    grid = {"pool": [name], "i": list(range(len(pool(name)[1])))}
    return {**JOBS[name], "grid": grid, "seed": seed}


def replay(params, seed):
    """A pool as a model whose replications take 50 ms."""
    outputs, x = pool(params["pool"])
    time.sleep(0.05)
    return dict(zip(outputs, x[params["i"], seed % x.shape[1]].tolist(), strict=True))
