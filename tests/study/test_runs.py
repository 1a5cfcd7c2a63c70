"""Running a study, and judging its answers."""

import numpy as np
import pytest

from simselect.study import Configuration, paper_configuration, run_study, runs
from simselect.study.truth import Truth
from tests.procedures.driving import define

OBJECTIVE = {"output": "x", "goal": "max", "indifference": 1}


def verdicts(settings, means, answers):
    truth = Truth(define(settings, len(means)).problem, np.array(means, float))
    return [truth.judge(np.isin(np.arange(len(means)), answer)) for answer in answers]


def capped(limit):
    return {
        "objective": OBJECTIVE,
        "constraints": [{"output": "y", "at_most": limit, "tolerance": 1}],
    }


def test_correct_and_good_selections():
    means = [[5, -1], [4.1, -3], [4, -3], [9, 0.9], [9, 1], [3, 0]]
    correct, good, bad = (True, True), (False, True), (False, False)
    answers = [[0], [1], [2], [3], [4], [5], []]
    assert verdicts(capped(0), means, answers) == [correct, good, bad, good, bad, bad, bad]
    assert verdicts(capped(-3.5), means, [[], [1], [0]]) == [correct, good, bad]
    # Nothing is desirable for -3.5, so the best is judged at 0, but system 2 is tolerable at -3.5.
    assert verdicts(capped([-3.5, 0]), means, [[0], [2], [5]]) == [correct, good, bad]


def test_correct_and_good_feasible_sets():
    means = [[0, -1], [0, -0.5], [0, 0.5], [0, 1]]
    found = verdicts({**capped(0), "objective": None}, means, [[0, 1], [0, 2], [1], [0, 1, 3]])
    assert found == [(True, True), (False, True), (False, False), (False, False)]


def test_a_minimised_objective_is_judged_in_its_own_direction():
    result = run_study(
        Configuration({"objective": {**OBJECTIVE, "goal": "min"}}, [5, 0, 9]), runs=5
    )
    assert result.correct == (1, 0)


def test_only_the_seed_moves_the_figures(monkeypatch):
    configuration, progress = paper_configuration("DM", 3), []
    alone = run_study(configuration, runs=30, seed=4, workers=1)
    assert run_study(configuration, runs=30, seed=5, workers=1).outcomes != alone.outcomes
    observations = [outcome.observations for outcome in alone.outcomes]
    assert alone.observations == pytest.approx(
        (np.mean(observations), np.std(observations) / 29**0.5)
    )

    monkeypatch.setattr(Configuration, "block", 3)
    assert run_study(configuration, runs=30, seed=4, workers=1) == alone

    monkeypatch.setattr(runs, "_WORKERS_PAY_FROM_SECONDS", 0)
    monkeypatch.setattr(runs, "_CHUNK_SECONDS", 1e-9)
    assert (
        run_study(configuration, runs=30, seed=4, workers=2, on_progress=progress.append) == alone
    )
    assert progress == list(range(1, 31))


def test_a_run_that_its_budget_stops_counts_as_wrong():
    result = run_study(paper_configuration("SC", 2), {"budget": {"observations": 30}}, runs=3)
    assert (result.unfinished, result.good.mean, result.observations.mean) == (3, 0, 30)
