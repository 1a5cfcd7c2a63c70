"""Runs the example that selects among the best trials of an Optuna study."""

import runpy

from simselect.demo import inventory as demo
from tests.support.processes import ROOT


def test_it_selects_among_the_best_distinct_trials_on_new_seeds(monkeypatch, capsys):
    model = demo.inventory
    seeds = []

    def recording(params, seed):
        seeds.append(seed)
        return model(params, seed)

    monkeypatch.setattr(demo, "inventory", recording)
    names = runpy.run_path(str(ROOT / "examples/after_optuna/search.py"))
    trials = names["study"].trials
    designs = names["job"]["systems"]
    status = names["status"]

    assert len({tuple(design.items()) for design in designs}) == len(designs) == 8
    best_left_out = min(trial.value for trial in trials if trial.params not in designs)
    for design in designs:
        assert min(trial.value for trial in trials if trial.params == design) <= best_left_out

    study_seeds = set(seeds[: len(trials)])
    job_seeds = set(seeds[len(trials) :])
    assert min(study_seeds) >= 2**31 > max(job_seeds)

    assert status.result.params in designs
    assert status.result.guarantee.kind != "heuristic"
    assert status.result.selected in capsys.readouterr().out
