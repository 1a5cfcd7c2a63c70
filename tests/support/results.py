"""Small tables of results, and a job for them."""

import numpy as np

from simselect.files.results.saved import Hints
from simselect.sources.table.matching.results import read_results
from simselect.sources.table.reading.opening import uploaded

GOAL = {"objective": {"output": "wait", "goal": "min", "indifference": 0.5}}
JOB = {**GOAL, "grid": {"servers": [1, 2, 3], "rate": [0.5, 1.25]}}
DESIGNS = [(servers, rate) for servers in (1, 2, 3) for rate in (0.5, 1.25)]


def runs(each=4, seed=0):
    """Rows of servers, rate and wait, with each design's rows together."""
    noise = np.random.default_rng(seed)
    return [[*design, round(noise.uniform(1, 9), 2)] for design in DESIGNS for _ in range(each)]


def text(header, rows):
    return "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])


def read(*tables, job=JOB, encoding=None, decimal=None, sheet=None, **settings):
    files = [
        (f"r{at or ''}.csv", table.encode() if isinstance(table, str) else table)
        for at, table in enumerate(tables)
    ]
    return read_results(job, uploaded(files, Hints(encoding, decimal, sheet)), **settings)
