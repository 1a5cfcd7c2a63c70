"""Whole grids of capacities, as pools that stand for their models.

`care` imitates the flow and the figures of treat-sim's urgent care centre (Monks, Harper and
Heather). Unlike there, every patient who has come is seen to the end. `facility` has the demand of
SimOpt's facility sizing. A pool is indexed like an array of (design, replication, output).
"""

import pickle
import time
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

CARE = {
    "grid": {
        "n_triage": [1, 2, 3, 4],
        "n_reg": [1, 2, 3, 4],
        "n_exam": [2, 3, 4, 5, 6, 7, 8],
        "n_cubicles_1": [1, 2, 3, 4, 5],
        "n_trauma": [2, 3, 4, 5, 6, 7, 8],
        "n_cubicles_2": [1, 2, 3, 4],
    },
    "formulas": {
        "cost": "200*n_triage + 120*n_reg + 300*n_exam + 500*n_trauma + 250*n_cubicles_1 "
        "+ 250*n_cubicles_2"
    },
    "objective": {"output": "cost", "goal": "min", "indifference": 100},
    "constraints": [
        {"output": "minor_stay", "at_most": 60, "tolerance": 2},
        {"output": "trauma_stay", "at_most": 150, "tolerance": 5},
    ],
}
FACILITY = {
    "grid": {name: list(range(100, 301, 10)) for name in "abc"},
    "formulas": {"cost": "a + b + c"},
    "objective": {"output": "cost", "goal": "min", "indifference": 10},
    "constraints": [{"output": "stockout", "at_most": 0.05, "tolerance": 0.01, "binary": True}],
}
_ARRIVALS_AN_HOUR = [
    *(2.37, 2.8, 8.83, 10.43, 14.8, 26.27, 31.4, 18.07, 16.47),
    *(12.03, 11.6, 28.87, 18.03, 11.5, 5.3, 4.07, 2.2, 2.1),
]


def declared(job):
    """More of anything never hurts."""
    limits = [{**limit, "improves_with": list(job["grid"])} for limit in job["constraints"]]
    return {**job, "constraints": limits}


def _served(arrivals, durations, servers):
    """When each leaves, first come first served, as (day, patient). Who never comes is infinite."""
    days = np.arange(len(arrivals))
    free = np.zeros((len(arrivals), servers))
    leaves = np.full(arrivals.shape, np.inf)
    for patients in arrivals.argsort(axis=1).T[: np.isfinite(arrivals).sum(axis=1).max()]:
        server = free.argmin(axis=1)
        start = np.maximum(free[days, server], arrivals[days, patients])
        free[days, server] = leaves[days, patients] = start + durations[days, patients]
    return leaves


class Care:
    def __init__(self, days=2_000, most_patients=310):
        generator, size = np.random.default_rng(0), (days, most_patients)

        def lognormal(mean, variance):
            spread = np.log1p(variance / mean**2)
            return generator.lognormal(np.log(mean) - spread / 2, spread**0.5, size)

        rates = np.array(_ARRIVALS_AN_HOUR)
        comes = np.arange(most_patients) < generator.poisson(rates.sum(), (days, 1))
        hours = generator.choice(len(rates), size, p=rates / rates.sum()) + generator.random(size)
        arrivals = np.where(comes, 60 * hours, np.inf)
        is_trauma = comes & (generator.random(size) < 0.12)
        is_minor = comes & ~is_trauma
        is_treated = generator.random(size) < 0.6
        triage, stabilising = generator.exponential(3, size), generator.exponential(90, size)
        examining = generator.normal(16, 3**0.5, size)
        registering, minor_care, trauma_care = lognormal(5, 2), lognormal(13.3, 2), lognormal(30, 4)

        def stay(leaves, among):
            return (np.where(among, leaves, 0) - np.where(among, arrivals, 0)).sum(1) / among.sum(1)

        bays, clerks, exams, cubicles, rooms, trauma_cubicles = CARE["grid"].values()
        minor, trauma = [], []
        for triaged in (_served(arrivals, triage, count) for count in bays):
            for clerk_count in clerks:
                known = _served(np.where(is_minor, triaged, np.inf), registering, clerk_count)
                for seen in (_served(known, examining, count) for count in exams):
                    for count in cubicles:
                        treated = _served(np.where(is_treated, seen, np.inf), minor_care, count)
                        minor.append(stay(np.where(is_treated, treated, seen), is_minor))
            for count in rooms:
                stable = _served(np.where(is_trauma, triaged, np.inf), stabilising, count)
                trauma += [
                    stay(_served(stable, trauma_care, n), is_trauma) for n in trauma_cubicles
                ]
        self._minor, self._trauma = np.array(minor), np.array(trauma)
        of_trauma = len(trauma) // len(bays)
        self._minor_places, own = np.divmod(np.arange(len(minor) * of_trauma), of_trauma)
        self._trauma_places = self._minor_places // (len(minor) // len(bays)) * of_trauma + own
        self.shape = (len(own), days, 2)
        self.means = np.column_stack(
            [self._minor.mean(1)[self._minor_places], self._trauma.mean(1)[self._trauma_places]]
        )

    def __getitem__(self, places):
        designs, days = places
        minor = self._minor[self._minor_places[designs], days]
        return np.column_stack([minor, self._trauma[self._trauma_places[designs], days]])


class Facility:
    def __init__(self, days=400_000):
        covariance = [[2000, 1500, 500], [1500, 2000, 750], [500, 750, 2000]]
        demand = np.random.default_rng(0).multivariate_normal([100] * 3, covariance, days)
        self._demand = demand[(demand >= 0).all(axis=1)]
        axis = FACILITY["grid"]["a"]
        self._capacities = np.array(list(product(axis, repeat=3)))
        served = np.histogramdd(self._demand, [[-1, *axis]] * 3)[0].cumsum(0).cumsum(1).cumsum(2)
        self.shape = (len(self._capacities), len(self._demand), 1)
        self.means = 1 - served.reshape(-1, 1) / len(self._demand)

    def __getitem__(self, places):
        designs, days = places
        return (self._demand[days] > self._capacities[designs]).any(axis=1)[:, None].astype(float)


@cache
def whole_grid(name):
    """The job with no declaration, and its pool."""
    return (CARE, Care()) if name == "care" else (FACILITY, Facility())


@cache
def _saved(path):
    return pickle.loads(Path(path).read_bytes())


def replay_care(params, seed):
    """The pool that is saved at `pool`, as a model whose replications take 50 ms."""
    x, grid = _saved(params["pool"]), CARE["grid"]
    places = [axis.index(params[name]) for name, axis in grid.items()]
    design = np.ravel_multi_index(places, [len(axis) for axis in grid.values()])
    minor, trauma = x[np.array([design]), np.array([seed % x.shape[1]])][0].tolist()
    time.sleep(0.05)
    return {"minor_stay": minor, "trauma_stay": trauma}
