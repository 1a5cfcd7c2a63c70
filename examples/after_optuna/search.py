"""Optuna searches for a cheap inventory policy, and simselect selects among its best trials."""

from typing import Any

import optuna

import simselect
from simselect.demo.inventory import inventory

TRIALS = 60
FINALISTS = 8
# A job gives its model seeds below 2**31, so it repeats none of the study's.
FIRST_STUDY_SEED = 2**31


def cost(trial: optuna.Trial) -> float:
    """One replication, so a trial may look good by luck."""
    params = {
        "reorder_point": trial.suggest_int("reorder_point", 10, 40, step=2),
        "order_up_to": trial.suggest_int("order_up_to", 40, 100, step=5),
    }
    return inventory(params, FIRST_STUDY_SEED + trial.number)["cost"]


def best_designs(study: optuna.Study, count: int) -> list[dict[str, Any]]:
    """The params of the cheapest trials. A study may try a design twice; it is listed once."""
    trials = study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
    designs = []
    for trial in sorted(trials, key=lambda trial: trial.values):
        if trial.params not in designs:
            designs.append(trial.params)
    return designs[:count]


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(direction="minimize", sampler=optuna.samplers.TPESampler(seed=1))
study.optimize(cost, n_trials=TRIALS)
print(f"The study's best trial: {study.best_params}, with a cost of {study.best_value:.1f}\n")

job = {
    "systems": best_designs(study, FINALISTS),
    "objective": {"output": "cost", "goal": "min", "indifference": 0.5},
    "seed": 1,
}
status = simselect.select(job, inventory)
print(status.summary())
