"""A small model with scenarios, and a job of each kind on it."""

import numpy as np
import pandas as pd

MARKUP = "<img src=x onerror=alert(1)>"


def clinic(params, seed):
    noise = np.random.default_rng([seed, params["nurses"]]).standard_normal(2)
    wait = params["demand"] / params["nurses"] + noise[0]
    return {"wait": float(wait), "mood": float(noise[1])}


def clinic_job(**fields):
    return {
        "simulator": "clinic",
        "grid": {"nurses": [2, 3, 4]},
        "scenarios": {"demand": [24, 36]},
        "formulas": {"wages": "300 * nurses"},
        "seed": 1,
        **fields,
    }


def comparison(**fields):
    """More nurses are better on wait, the same on mood, and higher on wages."""
    outputs = [
        {"output": "wait", "goal": "min", "indifference": 0.5},
        {"output": "mood", "indifference": 1},
        "wages",
    ]
    return clinic_job(**{"compare": outputs, "baseline": "nurses=3", **fields})


def cheapest(**fields):
    """With a demand of 24 that is 2 nurses, and with 36 it is 3."""
    return clinic_job(
        objective={"output": "wages", "goal": "min"},
        constraints=[{"output": "wait", "at_most": 14, "tolerance": 0.5}],
        **fields,
    )


def clinic_runs(count=30, demands=(24, 36), has_seeds=True):
    """As a table of results."""
    rows = []
    for demand in demands:
        for nurses in (2, 3, 4):
            for seed in range(count):
                params = {"nurses": nurses, "demand": demand}
                rows.append({**params, "seed": seed, **clinic(params, seed)})
    frame = pd.DataFrame(rows)
    return frame if has_seeds else frame.drop(columns="seed")
