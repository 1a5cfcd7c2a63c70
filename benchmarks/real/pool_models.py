"""Other people's models, each as a function of a design's params and a seed.

Each imports its own package, so that a pool needs only that one. Prices and efforts are made up.
"""

import os
import random
from functools import cache

import numpy as np

os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # the same numbers, sooner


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
        "triage_wait": day["01a_triage_wait"],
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


def stroke(params, seed):
    """pydesrap_stroke's acute stroke unit and rehabilitation ward, for a year.

    The model's wards are unlimited. Its chance of delay with so many beds is the share of the days
    with just that many patients, among the days with no more.
    """
    outputs = {}
    for ward, patients in occupancy(params["demand"], seed).items():
        beds = params[f"{ward}_beds"]
        outputs[f"{ward}_delay"] = np.sum(patients == beds) / np.sum(patients <= beds)
        outputs[f"{ward}_days_over"] = np.sum(patients > beds)
    return outputs | {"bed_cost": 1.5 * params["asu_beds"] + params["rehab_beds"]}


@cache
def occupancy(demand, seed):
    """Each ward's patients by day, after 150 days of warm-up. `demand` scales all arrival rates."""
    from simulation.model import Model
    from simulation.parameters import Param

    settings = Param(warm_up_period=150, data_collection_period=365)
    for name, distribution in settings.dist_config.items():
        if "_arrival_" in name:
            distribution["params"]["mean"] /= demand
    model = Model(settings, run_number=seed)
    model.run()
    return {
        ward: np.array([day[f"{ward}_occupancy"] for day in model.audit_list])
        for ward in ("asu", "rehab")
    }


def mesa_virus(params, seed):
    """Mesa's virus on a network of 30 nodes, for 20 steps. `infected_steps` counts the start."""
    from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

    # The model draws its network from the global generator, which its own seed does not set.
    random.seed(f"network {seed}")
    model = VirusOnNetwork(num_nodes=30, seed=seed, **params)
    for _ in range(20):
        model.step()
    counts = model.datacollector.model_vars
    return {
        "infected_steps": sum(counts["Infected"]),
        "infected_end": counts["Infected"][-1],
        "persists": counts["Infected"][-1] > 0,
        "susceptible_end": counts["Susceptible"][-1],
        "effort": 10 * params["virus_check_frequency"] + 6 * params["recovery_chance"],
    }


def stockpyl_serial(params, seed):
    """Stockpyl's three stages in series, Snyder and Shen's Example 6.1: 16 periods after 4.

    The params are local base-stock levels. Stage 1 meets the customers.
    """
    from stockpyl.instances import load_instance
    from stockpyl.sim import simulation

    network = load_instance("example_6_1")
    for stage in network.nodes:
        stage.inventory_policy.base_stock_level = params[f"s{stage.index}"]
    simulation(network, 20, rand_seed=seed, progress_bar=False)
    kept = {stage.index: stage.state_vars[4:20] for stage in network.nodes}
    costs = [[period.total_cost_incurred for period in periods] for periods in kept.values()]
    backorders = np.array([max(0, -period.get_inventory_level()) for period in kept[1]])
    return {
        "cost": np.sum(costs, axis=0).mean(),
        "stockout_periods": np.sum(backorders > 0),
        "backorders": backorders.mean(),
    }
