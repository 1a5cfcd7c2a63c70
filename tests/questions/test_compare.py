"""Comparisons: their intervals hold together, and their verdicts follow from those."""

import random

import numpy as np
import pytest
from scipy.special import bdtr

import simselect
from benchmarks.real import comparisons
from simselect_schemas import InvalidInput
from tests.procedures.shares import LEVEL
from tests.support.clinic import BASELINE, GRID, SCENARIOS, clinic, mean_stay

STAY = {"output": "stay", "goal": "min", "indifference": 0.7}
JOB = {"grid": GRID, "baseline": BASELINE, "scenarios": SCENARIOS, "compare": [STAY], "seed": 1}


def by_name(status, output="stay"):
    return {
        (one.name, one.scenario): one for one in status.result.intervals if one.output == output
    }


def test_to_a_precision_every_difference_is_known_well_enough_and_none_is_unclear():
    status = simselect.select(JOB, clinic)
    assert (status.result.outcome, status.result.interval_count) == ("compared", 12)
    for (name, scenario), one in by_name(status).items():
        nurses, doctors = (int(part[-1]) for part in name.split(", "))
        demand = int(scenario.partition("=")[2])
        truth = mean_stay(nurses, doctors, demand)
        assert one.low < truth < one.high
        assert one.n >= 90
        if name == BASELINE:
            assert (one.difference, one.verdict) == (None, None)
            continue
        difference = truth - mean_stay(3, 4, demand)
        assert one.difference_low < difference < one.difference_high
        assert one.difference_high - one.difference <= max(0.35, abs(one.difference) / 5)
        assert one.verdict in ("same", "worse" if difference > 0 else "better")


def shifted(shift, seed):
    return {
        "x": 100
        + random.Random(seed).gauss(0, 9)
        + random.Random(f"{seed} {shift}").gauss(shift, 1)
    }


@pytest.mark.parametrize(
    ("terms", "verdicts"),
    [
        ({}, ["lower", "unclear", "higher"]),
        ({"goal": "min"}, ["better", "unclear", "worse"]),
        ({"goal": "max", "indifference": 2}, ["worse", "same", "better"]),
        ({"goal": "max", "indifference": "7%"}, ["same", "same", "same"]),
    ],
)
def test_verdicts(terms, verdicts):
    job = {"grid": {"shift": [0, -4, 0.001, 4]}, "baseline": "shift=0", "replications": 40}
    status = simselect.select(job | {"compare": [{"output": "x", **terms}], "seed": 0}, shifted)
    assert [one.verdict for one in status.result.intervals] == [None, *verdicts]
    assert status.observations.used == 160


@pytest.mark.parametrize(("size", "is_exact"), [(30, False), (200, True)])
def test_below_90_runs_it_is_never_exact_and_says_what_they_could_miss(size, is_exact):
    job = {"grid": {"shift": [0, 4]}, "baseline": "shift=0", "compare": ["x"], "replications": size}
    results = [simselect.select(job | {"seed": seed}, shifted).result for seed in range(5)]
    assert any(result.guarantee.kind == "exact" for result in results) == is_exact
    assert results[0].explanation[0].startswith("In these 30 runs") != is_exact
    assert any("one in 10" in sentence for sentence in results[0].explanation) != is_exact


def test_pairs_and_customary_intervals_are_narrower():
    def width(**fields):
        job = {"grid": {"shift": [0, 1, 2, 3]}, "baseline": "shift=0", "compare": ["x"]}
        one = simselect.select(
            job | fields | {"replications": 50, "seed": 0}, shifted
        ).result.intervals[1]
        return one.difference_high - one.difference_low

    assert 1.3 * width(simultaneous=False) < width() < width(common_random_numbers=False) / 4


def test_a_known_output_has_no_width_and_a_condition_has_exact_bounds():
    formulas = {"wages": "300 * nurses", "bad_day": "stay > 99"}
    status = simselect.select(
        JOB | {"formulas": formulas, "compare": ["wages", "bad_day"], "replications": 10}, clinic
    )
    wages = by_name(status, "wages")
    assert wages["nurses=4, doctors=3", "demand=130"].difference_low == 300
    assert wages["nurses=3, doctors=3", "demand=100"].verdict == "same"
    never = by_name(status, "bad_day")[BASELINE, "demand=100"]
    assert (never.low, never.rough) == (0, False)
    assert (1 - never.high) ** 10 == pytest.approx(0.05 / 2 / 22)


def test_without_a_baseline_each_mean_is_known_to_half_its_indifference():
    status = simselect.select({**JOB, "baseline": None, "scenarios": None}, clinic)
    assert all(one.high - one.mean <= 0.35 and not one.verdict for one in status.result.intervals)


def test_a_budget_is_shared_equally_and_a_job_with_indifferences_pauses_at_it():
    spent = simselect.select(JOB | {"compare": ["stay"], "budget": {"observations": 1_500}}, clinic)
    assert {one.n for one in spent.result.intervals} == {125}
    paused = simselect.select(JOB | {"budget": {"observations": 500}}, clinic)
    assert (paused.state, paused.observations.used) == ("paused", 500)


def test_a_percentage_of_a_mean_that_may_be_0_pauses_and_asks_for_a_number():
    job = {"grid": {"shift": [-100, -100.001]}, "baseline": "shift=-100", "seed": 0}
    status = simselect.select(job | {"compare": [{"output": "x", "indifference": "5%"}]}, shifted)
    assert (status.state, status.stopped_by) == ("paused", None)
    assert "'x'" in status.reason
    assert status.observations.used < 20_000


def test_a_pause_changes_nothing_and_a_comparison_reuses_a_selection(tmp_path):
    database, whole = tmp_path / "clinic.db", simselect.select(JOB, clinic)
    asked = {"objective": {"output": "stay", "goal": "min", "indifference": 0.5}, "compare": None}
    chosen = simselect.select(JOB | asked, clinic, database=database)
    simselect.select(JOB | {"budget": {"observations": 700}}, clinic, database=database)
    status = simselect.select(JOB, clinic, database=database)
    assert status.result.intervals == whole.result.intervals
    assert status.observations.reused == chosen.observations.simulated > 0
    assert status.result.guarantee.kind == whole.result.guarantee.kind


@pytest.mark.slow
@pytest.mark.parametrize("size", [None, 10])
def test_all_intervals_hold_together_where_the_error_is_large(size):
    """At a confidence of 0.6, an error that is not shared among the 78 intervals shows at once."""
    fields = {"replications": size} if size else {}
    zones = dict.fromkeys("xy", None if size else 1.5)
    definition = comparisons.definition_of(20, 0, zones, confidence=0.6, **fields)
    held, runs = 0, 60
    for run in range(runs):
        x = np.random.default_rng(run).normal(size=(20, size or 2_000, 2))
        intervals, _ = comparisons.compared(definition, lambda i, a, b, x=x: x[i, a:b])
        held += not comparisons.misses(intervals, np.zeros((20, 2)), 0).any()
    assert bdtr(held, runs, 0.6) > LEVEL


@pytest.mark.slow
@pytest.mark.parametrize("family", ["Zero in 95% of runs", "Lognormal, σ=1.5"])
def test_they_hold_on_skewed_outputs(family):
    x, runs = comparisons.family_pool(family, size=20_000), 100
    holds, _ = comparisons.to_a_precision(0, {"x": 6}, x, runs)
    assert bdtr(round(holds * runs), runs, 0.95) > LEVEL
    holds, _ = comparisons.at_a_size(0, {"x": None}, x, 30, runs)
    assert bdtr(round(holds * runs), runs, 0.95) > LEVEL


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"compare": ["stay"]}, "compare"),
        ({"compare": ["stay", STAY]}, "compare[1].output"),
        ({"compare": [f"y{at}" for at in range(101)], "replications": 5}, "compare"),
        ({"objective": {"output": "stay", "goal": "min", "indifference": 1}}, "objective"),
        ({"baseline": "today"}, "baseline"),
        ({"per_scenario": True}, "per_scenario"),
        ({"procedure": "MD_R"}, "procedure"),
        ({"replications": 1}, "replications"),
        ({"compare": ["stay"], "budget": {"observations": 20}}, "budget.observations"),
        (
            {
                "compare": None,
                "constraints": [{"output": "y", "at_most": 1, "tolerance": 1}],
                "replications": 9,
            },
            "replications",
        ),
        (
            {
                "grid": {"a": range(20_000)},
                "baseline": None,
                "compare": list(map(str, range(51))),
                "replications": 5,
            },
            "scenarios",
        ),
    ],
)
def test_bad_input_is_refused_before_any_simulation(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        simselect.select(JOB | fields, lambda params, seed: pytest.fail("it was simulated"))
    assert refusal.value.errors[0].field == field


def test_an_unknown_output_stops_the_job_at_its_first_reply():
    with pytest.raises(simselect.JobFailed, match="'stey'") as failure:
        simselect.select(JOB | {"compare": ["stey"], "replications": 30}, clinic)
    assert failure.value.status.observations.simulated == 0
