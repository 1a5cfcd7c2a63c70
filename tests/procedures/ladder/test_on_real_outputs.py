"""The ladder's rules for skew, low rungs, known objectives, pairs and rare events."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simselect
from benchmarks.real.families import skewed
from simselect.jobs.selection import Selection
from simselect.procedures.ladder.error_shares import share_out, uses_pairs
from simselect.study import Configuration, paper_configuration, run_study
from tests.procedures.driving import define, drive, source
from tests.procedures.shares import is_not_significantly_below, runs_to_expose

BEST = {"objective": {"output": "x", "goal": "max", "indifference": 0.2}}


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(1, 500), st.lists(st.booleans(), max_size=4), st.booleans(), st.booleans())
def test_the_errors_that_the_proof_adds_up_come_to_alpha(systems, known, is_known, common):
    limits = [
        {"output": f"y{at}", "at_most": 0, "tolerance": 1, "deterministic": flag}
        for at, flag in enumerate(known)
    ]
    objective = {**BEST["objective"], "deterministic": is_known}
    job = {"objective": objective, "constraints": limits, "common_random_numbers": common}
    problem = define(job, systems).problem
    errors, noisy = share_out(problem), known.count(False)
    each = max(errors.passes.error, errors.lower.error + errors.pair.error)
    assert errors.upper.error + noisy * errors.fails.error + systems * each < 0.05 + 1e-15
    assert (errors.pair.error > 0) == uses_pairs(problem)


# `unguarded` is the share of good selections without the four rules for skew of ladder/bounds.py,
# and without the wait of ladder/pairs.py: that of 400 runs at seed 1, plus two standard errors.
@pytest.mark.parametrize(
    ("family", "role", "sign", "common", "unguarded"),
    [
        ("Zero in 95% of runs", "constraint", 1, False, 0.71),
        ("A shock in 5% of runs", "constraint", -1, True, 0.51),
        ("A shock in 5% of runs", "objective", 1, False, 0.68),
        ("Zero in 95% of runs", "objective", -1, True, 0.78),
    ],
)
def test_good_selections_on_skewed_outputs(family, role, sign, common, unguarded):
    runs = runs_to_expose(unguarded, 0.95)
    study = run_study(skewed(family, role, sign, common), runs=runs, workers=1)
    assert is_not_significantly_below(study, 0.95), study


@pytest.mark.parametrize(
    ("systems", "fields", "least"),
    [(25, {}, 8), (24, {}, 20), (25, {"first_stage": 20}, 20), (25, {"restart_cost": 10}, 20)],
)
def test_only_a_large_field_with_no_first_stage_starts_low(systems, fields, least):
    rows = source(Configuration({}, 10.0 * np.arange(systems)), seed=0)
    trace = drive({**BEST, **fields}, systems, rows)
    assert (trace.standing, min(trace.spent), max(trace.spent)) == ([systems - 1], least, 90)


def staffed(params, seed):
    return {"cost": params["n"], "wait": random.Random(seed).gauss(5 - params["n"], 0.3)}


@pytest.mark.parametrize(("is_formula", "each"), [(True, 0), (False, 1)])
def test_with_a_known_objective_the_dearer_designs_never_start(is_formula, each):
    asked = set()

    def model(params, seed):
        asked.add(params["n"])
        return staffed(params, seed)

    job = {
        "grid": {"n": list(range(20, 0, -1))},
        "formulas": {"cost": "n"} if is_formula else {},
        "objective": {"output": "cost", "goal": "min", "deterministic": not is_formula},
        "constraints": [{"output": "wait", "at_most": 2.5, "tolerance": 0.2}],
        "seed": 0,
    }
    status = simselect.select(job, model)
    assert status.result.params == {"n": 3}
    assert (status.observations.used, status.first_stage_observations) == (
        130 + 17 * each,
        20 * each,
    )
    assert asked == set(range(1, 21 if each else 4))


def test_the_scout_is_a_design_that_may_win_and_the_nearest_miss_if_none_may():
    job = {
        "grid": {"n": list(range(1, 8))},
        "formulas": {"cost": "n"},
        "objective": {"output": "cost", "goal": "min"},
        "seed": 0,
    }
    for limit, counts in [(1.5, [20, 20, 20, 90, 0, 0, 0]), (-5, [20] * 6 + [90])]:
        limits = [{"output": "wait", "at_most": limit, "tolerance": 0.2}]
        status = simselect.select({**job, "constraints": limits}, staffed)
        assert [record["n"] for record in status.to_records()] == counts


def test_designs_that_formulas_rule_out_cost_nothing():
    job = {
        "grid": {"n": [3, 4]},
        "formulas": {"cost": "n"},
        "objective": {"output": "wait", "goal": "min", "indifference": 1},
        "constraints": [{"output": "cost", "at_most": 2}],
    }
    status = simselect.select(job, staffed)
    assert (status.result.outcome, status.observations.simulated) == ("none_feasible", 0)
    assert [miss.mean for miss in status.result.nearest_misses] == [3, 4]
    assert "cost" in status.summary()


def test_pairs_save_most_of_the_work_on_correlated_systems():
    problem = paper_configuration("SC", 10, indifference=0.1, correlation=0.95)
    paired, apart = (
        run_study(problem, {"common_random_numbers": common}, runs=15, workers=1).observations
        for common in (True, False)
    )
    assert paired.mean + 3 * paired.standard_error < (apart.mean - 3 * apart.standard_error) / 3


def test_a_dismissed_system_comes_back_if_it_could_beat_the_final_leader():
    """Quiet systems make champions, and noisy but correlated ones win by their pairs."""
    recalls = 0
    for seed in range(60):
        means = np.random.default_rng(seed).uniform(0, 0.3, 8)
        noise = Configuration({}, means, [1, 0.05] * 4, correlation=[0.97, 0] * 4)
        selection, rows = Selection(define(BEST, 8)), source(noise, seed)
        for system in range(8):
            selection.log.add(0, system, 0, rows(0, system, 0, 6_000))
        assert selection.step(10**6) is None
        rivals, _ = selection.procedure._rivals(np.arange(8), selection.selected)
        assert not rivals.any()
        dropped = [event.system for event in selection.board.decisions if event.kind == "inferior"]
        recalls += len(dropped) - len(set(dropped))
        assert selection.board.contenders == 1
    assert recalls


@pytest.mark.parametrize("batch", [1, 4])
def test_rarest_event_runs_the_selected_system_long_enough_to_meet_it(batch):
    rows = source(Configuration({}, [0, 10, 20]), seed=0)
    trace = drive({**BEST, "rarest_event": 0.001, "batch": batch}, 3, rows)
    enough = math.log(2 * 3 / 0.05) / 0.001
    assert enough <= trace.spent[2] < 1.51 * enough
    assert max(trace.spent[:2]) == 20 * batch


@pytest.mark.parametrize("column", [0, 1], ids=["objective", "constraint"])
def test_an_event_that_the_longer_run_meets_changes_the_answer(column):
    """System 1 looks the better, but has a disaster in every 200th replication."""
    noise = source(Configuration({}, [[0, -1], [1, -1]], 0.01, correlation=0.9), seed=0)

    def rows(phase, system, start, stop):
        values = noise(phase, system, start, stop).copy()
        values[np.arange(start, stop) % 200 == 199, column] += system * (600 if column else -600)
        return values

    job = {**BEST, "constraints": [{"output": "y", "at_most": 0, "tolerance": 0.5}]}
    assert drive(job, 2, rows).standing == [1]
    assert drive({**job, "rarest_event": 0.005}, 2, rows).standing == [0]


def test_a_binary_output_in_batches_is_still_exact():
    def model(params, seed):
        return {"x": random.Random(seed).random() < params["p"]}

    objective = {"output": "x", "goal": "max", "indifference": 0.1, "binary": True}
    job = {"grid": {"p": [0.2, 0.5]}, "objective": objective, "batch": 5, "seed": 0}
    status = simselect.select(job, model)
    assert (status.procedure, status.result.params) == ("ladder", {"p": 0.5})
    assert status.result.guarantee.kind == "exact"
