"""Runs other people's models, and saves their replications as pools.

simoptlib needs an older numpy than simselect is tested with, so this has its own environment:

    python -m venv .venv-pools
    .venv-pools/bin/pip install -r benchmarks/real/requirements.txt
    .venv-pools/bin/python -m benchmarks.real.make_pools [POOL ...]

The stroke model is not a published package. It needs Python 3.12 or 3.13, and a clone:

    git clone https://github.com/pythonhealthdatascience/pydesrap_stroke FOLDER
    git -C FOLDER checkout 72cae9249f45bfed6a97f5ebd092808dddd72d47
    .venv-pools/bin/python -m benchmarks.real.make_pools stroke --stroke FOLDER

A pool holds `x[design, replication, output]`, the `outputs`' names, and the `designs`' params as
one JSON list. Replication r of every design uses the seed r + 1.
"""

import argparse
import itertools
import json
import sys
from pathlib import Path

import numpy as np

from benchmarks.real import pool_models

FOLDER = Path(__file__).with_name("pools")


def grid(**axes):
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


CAPACITIES = [170, 185, 200, 215]
# By the name of a model in `pool_models`: its designs, and its number of replications.
POOLS = {
    "callcentre": (grid(front=range(5, 9), expert=range(3, 7)), 700),
    "ed": (
        grid(n_triage=[2], n_reg=[2], n_exam=[4, 5], n_trauma=[4, 5, 6], n_cubicles_1=[2, 3]),
        300,
    ),
    "facility": (grid(a=CAPACITIES, b=CAPACITIES, c=CAPACITIES), 2_000),
    "san": (grid(crash=itertools.combinations(range(13), 2)), 1_000),
    "sscont": (grid(s=range(850, 1_100, 25), Q=[50, 100, 200, 300]), 1_000),
    "stroke": (grid(demand=[1.0, 1.05], asu_beds=range(11, 16), rehab_beds=range(12, 17)), 1_000),
    "mesa_virus": (
        grid(
            virus_check_frequency=[0.4, 0.6, 0.8],
            recovery_chance=[0.3, 0.5, 0.7],
            virus_spread_chance=[0.3, 0.4],
        ),
        1_000,
    ),
    "stockpyl_serial": (
        [
            *grid(s1=[6.5, 7.0], s2=[5.0, 5.5], s3=[10.7, 11.7]),
            {"s1": 7.5, "s2": 5.0, "s3": 10.7},
            {"s1": 6.0, "s2": 6.0, "s3": 10.7},
        ],
        1_000,
    ),
}


def make(name):
    model, (designs, replications) = getattr(pool_models, name), POOLS[name]
    x = [
        [list(model(params, seed).values()) for seed in range(1, replications + 1)]
        for params in designs
    ]
    outputs = list(model(designs[0], 1))
    FOLDER.mkdir(exist_ok=True)
    np.savez(FOLDER / name, x=np.array(x, float), outputs=outputs, designs=json.dumps(designs))


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pools", nargs="*", metavar="POOL", help="all by default")
    parser.add_argument("--stroke", type=Path, metavar="FOLDER", help="a clone of pydesrap_stroke")
    given = parser.parse_args()
    names = given.pools or list(POOLS)
    if unknown := set(names) - set(POOLS):
        parser.error(f"There is no pool {min(unknown)}. Choose from {', '.join(POOLS)}.")
    if given.stroke:
        if not (given.stroke / "simulation/model.py").exists():
            parser.error(f"{given.stroke} is not a clone of pydesrap_stroke.")
        sys.path.insert(0, str(given.stroke))
    elif given.pools and "stroke" in names:
        parser.error("stroke needs --stroke FOLDER. --help says how to get it.")
    elif "stroke" in names:
        names.remove("stroke")
        print("stroke is left out, as it needs --stroke FOLDER. --help says how to get it.")
    for name in names:
        make(name)
        print(name, flush=True)


if __name__ == "__main__":
    main()
