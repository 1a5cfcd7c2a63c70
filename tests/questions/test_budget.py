"""A budget in place of zones, and the gap that every ladder job shows."""

import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simselect
from benchmarks.real.families import skewed
from benchmarks.support.problems import without_zones
from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.questions.budget.bounded import share_out
from simselect.study import Configuration, run_study
from simselect.study.runs import Trial
from simselect_schemas import InvalidInput
from simselect_schemas.wording.rounding import outwards
from tests.procedures.driving import define, drive, source
from tests.procedures.shares import is_not_significantly_below

HIGHEST = {"objective": {"output": "x", "goal": "max"}}
CAPPED = {**HIGHEST, "constraints": [{"output": "y", "at_most": 0}]}
MEANS = [[0, -1], [0.3, -0.2], [0.35, -0.2], [1, 0.3], [-1, -1]]


def staffing(params, seeds):
    """More staff serve more, and are late less often."""
    noise = np.array([np.random.default_rng([seed, params["staff"]]).random(2) for seed in seeds])
    level = params["staff"] / 10
    return {
        "served": level + noise[:, 0] - 0.5,
        "late": noise[:, 1] > level,
    }


def run(constraint, budget, **fields):
    job = {
        "grid": {"staff": range(1, 10)},
        "formulas": {"wages": "100 * staff"},
        "objective": {"output": "wages", "goal": "min"},
        "constraints": [constraint],
        "budget": budget,
        "seed": 1,
    }
    return simselect.select({**job, **fields}, staffing, batched=True)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(1, 1_500), st.integers(1, 600), st.booleans(), st.integers(0, 99))
def test_a_higher_allowance_goes_on_from_a_lower_one_on_any_machinery(budget, more, common, seed):
    job = {**CAPPED, "budget": {"observations": budget}, "common_random_numbers": common}
    rows = source(Configuration({}, MEANS, correlation=0.7 * common), seed)
    small, ahead = (drive(job, 5, rows, extra, limit=budget) for extra in ((0,), (3, 500, 40)))
    large = drive(job, 5, rows, limit=budget + more)
    assert small == ahead
    assert small.used <= budget
    assert all(np.less_equal(small.spent, large.spent))


@pytest.mark.parametrize("budget", [270, 300, 400])
def test_a_budget_that_can_show_something_does(budget):
    """Ten close designs need 20 replications each, and the selected one 90."""
    close = Configuration(HIGHEST, np.linspace(0, 0.2, 10), correlation=0.3)
    trial = Trial(without_zones(close, budget), {}, 0)
    for run in range(20):
        selection = trial.selection(run)
        assert selection.sampler.taken[selection.selected] >= 90
        assert selection.procedure.gap(selection.selected) is not None


def test_a_larger_budget_needs_all_that_a_smaller_took_before_its_reserve():
    rows = source(Configuration({}, np.linspace(0, 0.2, 10)), 0)
    small, large = (
        drive({**HIGHEST, "budget": {"observations": budget}}, 10, rows, limit=budget)
        for budget in (1_000, 1_500)
    )
    assert np.maximum(np.subtract(small.spent, large.spent), 0).sum() <= 90


@given(st.integers(1, 1_000), st.integers(0, 30), st.booleans(), st.booleans())
@settings(max_examples=20, deadline=None, derandomize=True)
def test_all_reported_bounds_share_the_error(systems, constraints, is_known, common):
    job = {
        "objective": {"output": "x", "goal": "max", "deterministic": is_known and constraints > 0},
        "constraints": [{"output": f"y{at}", "at_most": 0} for at in range(constraints)],
        "common_random_numbers": common,
        "budget": {"observations": 100},
    }
    problem = define(job, systems).problem
    errors = share_out(problem)
    each = errors.lower.error * (not problem.deterministic[0]) + errors.pair.error
    each += constraints * errors.passes.error
    total = errors.upper.error + constraints * errors.fails.error + problem.systems * each
    assert 0.7 * 0.05 < total < 0.05 + 1e-15


def test_it_chooses_better_than_equal_shares():
    """By the normal law, 20 replications each of such designs fall short by about 0.096."""
    shortfalls = []
    for means in np.random.default_rng(0).normal(0, 0.5, (25, 50)):
        trial = Trial(without_zones(Configuration(HIGHEST, means), 1_000), {}, len(shortfalls))
        shortfalls.append(trial.truth.shortfall(trial.selection(0).selected))
    assert np.mean(shortfalls) - 3 * np.std(shortfalls) / 25**0.5 < 0.096 / 4


def test_its_claim_holds_on_a_mostly_zero_output():
    configuration = without_zones(skewed("Zero in 95% of runs", "constraint", 1, True), 1_500)
    assert is_not_significantly_below(run_study(configuration, runs=8, workers=1), 0.95)


@pytest.mark.parametrize(
    ("constraint", "sign"),
    [
        ({"output": "served", "at_least": 0.49}, -1),
        ({"output": "late", "at_most": 0.51, "binary": True}, 1),
    ],
)
def test_the_answer_gives_bounds_a_gap_and_the_designs_that_are_open(constraint, sign):
    status = run(constraint, {"observations": 1_500})
    result, (bound,) = status.result, status.result.bounds
    assert (status.state, result.guarantee.claim) == ("finished", "within_gap")
    assert status.observations.used <= 1_500
    staff = result.params["staff"]
    assert staff in (5, 6)
    truth = staff / 10 if sign < 0 else 1 - staff / 10
    assert 0 < sign * (bound.value - truth) < 0.25
    assert bound.meets_limit == (sign * (bound.value - 0.5) <= 0.01)
    cheapest_open = min([staff, *(int(name[-1]) for name in result.still_open)])
    assert cheapest_open <= 5
    assert status.gap == 100 * (staff - cheapest_open)
    assert bound.output in result.guarantee.statement
    assert result.tighter.observations > status.observations.used


def test_it_ends_early_once_nothing_is_left_to_show():
    status = run({"output": "served", "at_least": 0.55}, {"observations": 1_000_000})
    assert (status.result.selected, status.gap, status.result.still_open) == ("staff=6", 0, [])
    assert status.observations.used < 5_000
    assert "this design meets your limits" in status.result.guarantee.in_short
    assert status.result.tighter is None


def test_no_design_is_feasible():
    status = run({"output": "served", "at_least": 2}, {"observations": 10_000})
    assert (status.result.outcome, status.gap) == ("none_feasible", None)


def test_a_budget_that_can_show_nothing_says_so_before_and_after():
    job = {**HIGHEST, "grid": {"staff": range(1, 10)}, "budget": {"observations": 20}}
    job["objective"] = {"output": "served", "goal": "max"}
    status = simselect.select(job, staffing, batched=True)
    assert (status.state, status.gap) == ("finished", None)
    assert status.result.guarantee.kind == "heuristic"
    assert "only a guess" in status.result.guarantee.in_short
    assert "250 at the very least" in status.warnings[0]
    assert min(record["n"] for record in status.to_records()) == 2


def test_a_budget_of_seconds_finishes_the_job():
    def tied(params, seed):
        time.sleep(0.001)
        return {"x": np.random.default_rng([seed, params["i"]]).normal()}

    job = {**HIGHEST, "grid": {"i": range(3)}, "budget": {"seconds": 0.3}}
    status = simselect.select(job, tied)
    assert (status.state, status.result.outcome) == ("finished", "selected")
    assert status.running_seconds >= 0.3


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"budget": {}}, "objective.indifference"),
        (
            {"constraints": [{"output": "y", "at_most": 0, "tolerance": 1}]},
            "objective.indifference",
        ),
        ({"procedure": "MD_R"}, "procedure"),
        ({"constraints": [{"output": "y", "at_most": [0, 1]}]}, "constraints"),
        ({"objective": None, "budget": {}}, "constraints[0].tolerance"),
    ],
)
def test_jobs_that_cannot_do_without_zones(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        define({**CAPPED, "budget": {"observations": 100}, **fields}, 3)
    assert refusal.value.errors[0].field == field


@given(st.floats(-1e30, 1e30), st.booleans())
@settings(deadline=None, derandomize=True)
def test_a_bound_is_rounded_outwards(value, is_upper):
    excess = (float(outwards(value, is_upper)) - value) * (1 if is_upper else -1)
    assert -1e-11 * abs(value) <= excess <= 0.01 * abs(value) + 1e-300


def test_the_gap_of_a_job_with_zones_holds_at_every_step_and_moves_no_decision():
    job = {
        "objective": {"output": "x", "goal": "max", "indifference": 0.05},
        "constraints": [{"output": "y", "at_most": 0, "tolerance": 0.1}],
    }
    rows, means = source(Configuration({}, MEANS, correlation=0.8), 0), np.array(MEANS)[:, 0]
    selection, gaps = Selection(define(job, 5)), []
    while isinstance(demand := selection.step(10**6), Demand):
        for system, needed in zip(demand.systems.tolist(), demand.needed.tolist(), strict=True):
            selection.log.add(0, system, 0, rows(0, system, 0, needed))
        for system in range(5):
            if (gap := selection.procedure.gap(system)) is not None:
                gaps.append(gap)
                assert 0.35 - means[system] <= gap
    assert max(gaps) > 0.05 >= selection.procedure.gap(selection.selected)
    assert selection.board.decisions == drive(job, 5, rows).events


def test_a_paused_job_shows_its_gap():
    goal = {"output": "served", "goal": "max", "indifference": 0.001}
    job = {"grid": {"staff": [5, 5.0 + 1e-9]}, "objective": goal, "budget": {"observations": 900}}
    status = simselect.select(job, lambda staff, seed: {"served": hash((seed, staff)) % 97 / 97})
    assert status.state == "paused"
    assert 0.001 < status.gap < 0.3


@pytest.mark.parametrize("tolerance", [{}, {"tolerance": 0.02}])
def test_the_baseline_is_simulated_though_it_cannot_win(tolerance):
    limit = {"output": "served", "at_least": 0.25, **tolerance}
    status = run(limit, {"observations": 5_000}, baseline="staff=9")
    assert [record["n"] for record in status.to_records()][7:] == [0, 20]
    assert "staff=9" in status.result.explanation[0]


def test_a_baseline_must_be_a_design():
    with pytest.raises(InvalidInput, match="such as 'staff=9'"):
        run({"output": "served", "at_least": 0.25}, {"observations": 50}, baseline="Staff = 9")
