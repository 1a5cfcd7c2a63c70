"""Jobs with scenarios, and feasible sets, on other people's models: how often they are good."""

import json
from itertools import product

import numpy as np

from benchmarks.real import problems
from benchmarks.real.families import FAMILIES, skewed
from benchmarks.real.make_pools import FOLDER
from benchmarks.support.target import Target
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import DORMANT
from simselect.procedures.core.sampler import Demand
from simselect.sources.defining import define
from simselect.store.records import Block
from simselect.study import run_study
from simselect.study.truth import Truth
from simselect_schemas import parse_job

# By pool: the param that nobody can choose, and the job.
JOBS = {
    "stroke": (
        "demand",
        {
            "objective": {"output": "bed_cost", "goal": "min", "deterministic": True},
            "constraints": [
                {"output": "asu_delay", "at_most": 0.05, "tolerance": 0.004},
                {"output": "rehab_delay", "at_most": 0.05, "tolerance": 0.004},
            ],
        },
    ),
    "mesa_virus": (
        "virus_spread_chance",
        {
            "objective": {"output": "infected_end", "goal": "min", "indifference": 0.05},
            "constraints": [
                {"output": "persists", "at_most": 0.1, "tolerance": 0.02, "binary": True},
                {"output": "effort", "at_most": 11.5, "deterministic": True},
            ],
        },
    ),
}


def run_on(definition, x, run):
    """`x[run of the job, replication, output]`. Each seed picks one of the pool's replications."""
    selection, seeds = Selection(definition), definition.seeds
    places = np.random.default_rng(run).integers(x.shape[1], size=2**20)
    allowance = definition.settings.budget.observations
    while isinstance(demand := selection.step(allowance), Demand):
        held = selection.log.counts(0)[demand.systems]
        is_short = demand.needed > held
        runs, starts, counts = (
            demand.systems[is_short],
            held[is_short],
            (demand.needed - held)[is_short],
        )
        of_rows = runs.repeat(counts)
        indices = np.concatenate(list(map(np.arange, starts, starts + counts)))
        values = x[of_rows, places[seeds.at(0, of_rows, indices) % len(places)]]
        selection.add(
            Block("pool", "1", 0, np.column_stack([0 * runs, runs, starts, counts]), values)
        )
    return selection


def is_good(selection, means):
    """`means` are those of the job's measures in each run."""
    definition = selection.definition
    if definition.problem.runs_each > 1:
        designs = np.arange(len(definition.designs))
        side_by_side = np.hstack(np.split(means, definition.problem.runs_each))
        means = definition.measures.of_rows(designs, np.ones_like(designs), side_by_side)
    truth = Truth(definition.problem, definition.canonical.columns(means))
    return truth.judge(selection.board.state <= DORMANT)[1]


def under_scenarios(name, **fields):
    """The job, with its pool in the order of its runs."""
    param, job = JOBS[name]
    names, x = problems.whole_pool(name)
    with np.load(FOLDER / f"{name}.npz") as saved:
        pooled = json.loads(saved["designs"].item())
    chosen = [json.dumps({key: one[key] for key in one if key != param}) for one in pooled]
    systems = list(map(json.loads, dict.fromkeys(chosen)))
    scenarios = {param: sorted({one[param] for one in pooled})}
    definition = define(parse_job({**job, "systems": systems, "scenarios": scenarios, **fields}))
    order = [pooled.index(definition.runs.params(run)) for run in range(len(pooled))]
    columns = [names.index(output) for output in definition.measures.simulated]
    return definition, x[order][:, :, columns].astype(float)


def with_scenarios(runs=200):
    shares = []
    for name in JOBS:
        for per_scenario in (False, True):
            definition, x = under_scenarios(name, per_scenario=per_scenario, seed=0)
            good, used = [], []
            for run in range(runs):
                selection = run_on(definition, x, run)
                parts = selection.procedure.parts if per_scenario else [selection]
                good.append(all(map(is_good, parts, np.split(x.mean(axis=1), len(parts)))))
                used.append(selection.used)
            shares.append(np.mean(good))
            way = "each scenario" if per_scenario else "one design for all"
            print(f"{name}, {way}: {np.mean(used):,.0f}; good {shares[-1]:.3f}", flush=True)
    yield Target("Good answers with scenarios, at worst", min(shares), least=0.95)


def feasible_sets(runs=100):
    """`facility_short` and then each skewed family, with means on the edges."""
    x = problems.pool("facility_short")[1][:, :, 1:].astype(float)
    job = {"grid": {"i": list(range(len(x)))}, "seed": 0}
    job["constraints"] = problems.JOBS["facility_short"]["constraints"]
    definition = define(parse_job(job))
    ends = (run_on(definition, x, run) for run in range(runs))
    good, used = np.mean([(is_good(one, x.mean(axis=1)), one.used) for one in ends], axis=0)
    print(f"facility_short: {used:,.0f}; good {good:.3f}", flush=True)
    yield Target("Good feasible sets on facility_short", good, least=0.95)
    shares = []
    for family, sign in product(FAMILIES, (1, -1)):
        shares.append(run_study(skewed(family, "limit alone", sign, False), runs=runs).good.mean)
        print(f"{family}, {sign:+}: good {shares[-1]:.3f}", flush=True)
    yield Target("Good feasible sets, in the worst family", min(shares))
