"""A small constrained problem whose outputs are a pure function of the params and the seed."""

import time

import numpy as np

import simselect
from simselect_client import Client


def toy(params, seed):
    noise = np.random.default_rng(seed).standard_normal(2)
    return {"x": params["x"] + noise[0], "y": params["y"] + params.get("spread", 1) * noise[1]}


class CostlyToy:
    def __init__(self, params):
        time.sleep(0.03)
        self.params = params

    def __call__(self, seed):
        time.sleep(0.002)
        return toy(self.params, seed)


def toy_job(simulator="toy", systems=8, spread=1, **fields):
    """The lower half is feasible, and the last of those is best. The rest are better but not."""
    feasible = systems // 2
    params = [
        {"x": 0.5 * (i == feasible - 1), "y": -0.4} if i < feasible else {"x": 0.5 * i, "y": 0.4}
        for i in range(systems)
    ]
    return {
        "simulator": simulator,
        "systems": [
            {"name": f"s{i}", "params": {**one, "spread": spread}} for i, one in enumerate(params)
        ],
        "objective": {"output": "x", "goal": "max", "indifference": 0.4},
        "constraints": [{"output": "y", "at_most": 0, "tolerance": 0.4}],
        "procedure": "MD_R",
        "seed": 1,
        **fields,
    }


def answer(status):
    """All of a status that must not depend on the machinery."""
    assert status.state == "finished", status.reason
    kept = (status.result, status.observations.used, status.switches, status.counts, status.events)
    return (*kept, status.warnings)


def expected(job):
    return answer(simselect.select(job, toy))


def decisions(client: Client, job_id):
    return [event.model_dump(exclude={"time"}) for event in client.events(job_id)]
