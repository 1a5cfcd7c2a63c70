"""Runs other people's models, and saves their replications as pools.

simoptlib needs an older numpy than simselect is tested with, so this has its own environment:

    python -m venv .venv-pools
    .venv-pools/bin/pip install -r benchmarks/real/requirements.txt
    .venv-pools/bin/python benchmarks/real/make_pools.py [POOL ...]

A pool holds `x[design, replication, output]`, the `outputs`' names and the `designs`' params.
Replication r of every design uses the seed r + 1. The costs are made up.
"""

import itertools
import json
import os
import sys
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).with_name("pools")
os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # the same numbers, sooner


def grid(**axes):
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def callcentre(params, seed):
    """In Ciw. A call a minute for two hours; front agents pass 30% of them on to experts."""
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1), None],
        service_distributions=[ciw.dists.Exponential(1 / 4), ciw.dists.Exponential(1 / 8)],
        routing=[[0.0, 0.3], [0.0, 0.0]],
        number_of_servers=[params["front"], params["expert"]],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(120)
    records = simulation.get_all_records()
    front, expert = (
        np.mean([record.waiting_time for record in records if record.node == node] or [0])
        for node in (1, 2)
    )
    cost = 100 * params["front"] + 160 * params["expert"]
    return {"cost": cost, "front_wait": front, "expert_wait": expert}


def ed(params, seed):
    """treat-sim's urgent care centre, for one day."""
    from treat_sim.model import Scenario, single_run

    scenario = Scenario(**params)
    day = single_run(scenario, random_no_set=seed).iloc[0]
    prices = {"triage": 200, "reg": 120, "exam": 300, "trauma": 500}
    prices |= {"cubicles_1": 250, "cubicles_2": 250}
    return {
        "cost": sum(price * getattr(scenario, f"n_{room}") for room, price in prices.items()),
        "trauma_wait": day["06a_trauma_wait"],
        "total_time": day["05_total_time(non-trauma)"],
    }


def replicate(model, seed):
    from mrg32k3a.mrg32k3a import MRG32k3a

    model.before_replicate([MRG32k3a(s_ss_sss_index=[0, j, seed]) for j in range(model.n_rngs)])
    return model.replicate()[0]


def facility(params, seed):
    """SimOpt's facility sizing. `stockout` is 0 or 1, and `n_cut` the units short."""
    from simopt.models.facilitysizing import FacilitySize

    capacity = [params["a"], params["b"], params["c"]]
    day = replicate(FacilitySize({"capacity": capacity}), seed)
    return {"cost": sum(capacity), "stockout": day["stockout_flag"], "n_cut": day["n_cut"]}


def san(params, seed):
    """SimOpt's stochastic activity network, with two of its 13 activities halved."""
    from simopt.models.san import SAN

    means = tuple(0.5 if arc in params["crash"] else 1.0 for arc in range(13))
    return {"duration": replicate(SAN({"arc_means": means}), seed)["longest_path_length"]}


def sscont(params, seed):
    """SimOpt's (s, S) inventory with continuous demand."""
    from simopt.models.sscont import SSCont

    run = replicate(SSCont({"s": params["s"], "S": params["s"] + params["Q"]}), seed)
    return {
        "cost": run["avg_order_costs"] + run["avg_holding_costs"],
        "late": 1 - run["on_time_rate"],
    }


CAPACITIES = [170, 185, 200, 215]
# Each model with its designs, and its number of replications.
POOLS = {
    callcentre: (grid(front=range(5, 9), expert=range(3, 7)), 700),
    ed: (
        grid(n_triage=[2], n_reg=[2], n_exam=[4, 5], n_trauma=[4, 5, 6], n_cubicles_1=[2, 3]),
        300,
    ),
    facility: (grid(a=CAPACITIES, b=CAPACITIES, c=CAPACITIES), 2_000),
    san: (grid(crash=itertools.combinations(range(13), 2)), 1_000),
    sscont: (grid(s=range(850, 1_100, 25), Q=[50, 100, 200, 300]), 1_000),
}


def main(names):
    FOLDER.mkdir(exist_ok=True)
    for model, (designs, replications) in POOLS.items():
        if names and model.__name__ not in names:
            continue
        x = [
            [list(model(params, seed).values()) for seed in range(1, replications + 1)]
            for params in designs
        ]
        outputs, listed = list(model(designs[0], 1)), list(map(json.dumps, designs))
        np.savez(FOLDER / model.__name__, x=np.array(x, float), outputs=outputs, designs=listed)
        print(model.__name__, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
