"""A small model with a param that nobody can choose, and whose means are known."""

import random

GRID = {"nurses": [2, 3, 4], "doctors": [3, 4]}
SCENARIOS = {"demand": [100, 130]}
BASELINE = "nurses=3, doctors=4"


def mean_stay(nurses, doctors, demand=100):
    return 10 + 0.15 * demand * (1 / nurses + 1.5 / doctors)


def clinic(params, seed):
    shared = random.Random(seed).gauss(0, 1)
    own = random.Random(f"{seed} {sorted(params.items())}").gauss(0, 1)
    return {
        "stay": mean_stay(**params) + 2 * shared + 0.5 * own,
        "served": round(params.get("demand", 100) + 10 * shared),
    }
