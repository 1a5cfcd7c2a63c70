"""Grids of capacities with known means, and a job on each that runs with no model."""

from itertools import product

import numpy as np

from benchmarks.real.scenarios import is_good, run_on
from simselect.sources.defining import define
from simselect_schemas import parse_job

GRID = {"a": [1, 2, 3, 4, 5, 6], "b": [1, 2, 3, 4], "c": [1, 2, 3, 4]}
A, B, C = np.array(list(product(*GRID.values()))).T
POOL = 20_000


def capacity_job(grid=GRID, **limit):
    return {
        "grid": grid,
        "formulas": {"cost": "10*a + 7*b + 4*c"},
        "objective": {"output": "cost", "goal": "min"},
        "constraints": [{"output": "y", "improves_with": ["a", "b", "c"], **limit}],
        "seed": 0,
    }


def pool(means, noise):
    """(design, replication, output), with exactly these means. `noise` broadcasts to it."""
    noise = np.broadcast_to(noise, (len(means), POOL))
    return (means[:, None] + (noise - noise.mean(axis=1, keepdims=True)))[:, :, None]


def normal(means, deviation):
    return pool(means, deviation * np.random.default_rng(0).standard_normal(POOL))


def big_orders(sign):
    """From a = 3 on, a big order on 30% of days meets the limit. Below, there is none."""
    generator = np.random.default_rng(0)
    orders = 20 * (generator.random(POOL) < 0.3) * (A[:, None] >= 3)
    noise = sign * orders + 0.3 * generator.standard_normal(POOL)
    return capacity_job(at_least=100, tolerance=1), pool(np.where(A >= 3, 101.5, 95.5), noise)


def rising_again(turn, slope):
    """More a helps up to `turn`, and then hurts."""
    means = 12 + slope * np.abs(A - turn) - 0.9 * B - 0.6 * C
    return capacity_job(at_most=8, tolerance=0.2), normal(means, 1.5)


def within(budget, job):
    """The same job with no zones."""
    limits = [{k: v for k, v in one.items() if k != "tolerance"} for one in job["constraints"]]
    goal = {"output": "cost", "goal": "min"}
    return job | {"objective": goal, "constraints": limits, "budget": {"observations": budget}}


def shortfall(selection, means):
    """By how much the best design that meets the limits leads the selected one."""
    columns = selection.definition.canonical.columns(means)
    meets = (columns[:, 1:] <= selection.definition.problem.thresholds[0]).all(axis=1)
    return columns[meets, 0].max() - columns[selection.selected, 0]


def claims_hold(selection, means):
    """For a job with a budget: its bounds, and its gap."""
    if selection.selected < 0:
        return False
    procedure, selected = selection.procedure, selection.selected
    own = selection.definition.canonical.columns(means)[selected, 1:]
    is_within = (own <= procedure.bounds.ceilings[selected]).all()
    return is_within and shortfall(selection, means) <= procedure.gap(selected)


def outcomes(job, x, runs, judge=is_good):
    """For each run: what `judge` says, whether it warns of the declaration, and its size."""
    definition = define(parse_job(job))
    designs = np.arange(len(definition.roster))
    true_means = x.means if hasattr(x, "means") else x.mean(axis=1)
    means = definition.measures.of_rows(designs, np.ones_like(designs), true_means)
    found = []
    for run in range(runs):
        selection = run_on(definition, x, run)
        is_warned = getattr(selection.procedure, "reversal", None) is not None
        found.append((judge(selection, means), is_warned, selection.used))
    return np.array(found).T
