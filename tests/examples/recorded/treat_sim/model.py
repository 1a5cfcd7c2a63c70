"""Stands in for treat-sim, which would bring matplotlib, plotly and scikit-learn into the tests.

It replays days.csv: what treat-sim 3.0.0 gave for each design of examples/urgent_care. With the
real package installed, `python -P tests/examples/recorded/treat_sim/model.py` records it again.
"""

from pathlib import Path

import pandas as pd

FILE = Path(__file__).with_name("days.csv")
DAYS = 20
TODAY = {"n_triage": 1, "n_reg": 1, "n_exam": 3, "n_trauma": 2}
TODAY |= {"n_cubicles_1": 1, "n_cubicles_2": 1}


def Scenario(**params):
    return TODAY | params


def single_run(scenario, random_no_set):
    days = pd.read_csv(FILE)
    wanted = pd.Series(scenario | {"seed": random_no_set % DAYS})
    return days[(days[wanted.index] == wanted).all(axis=1)].drop(columns=wanted.index)


def record():
    from treat_sim import model

    designs = [TODAY, *(TODAY | {name: count + 1} for name, count in TODAY.items())]
    days = [
        model.single_run(model.Scenario(**params), random_no_set=seed).assign(**params, seed=seed)
        for params in designs
        for seed in range(DAYS)
    ]
    pd.concat(days).to_csv(FILE, index=False, float_format="%.4g")


if __name__ == "__main__":
    record()
