"""Outputs that break the papers' assumptions in the ways that real models do."""

import numpy as np
import pytest

import simselect
from simselect.procedures.catalogue import CATALOGUE, find
from simselect.stats.estimators import estimate
from simselect.study import Configuration, run_study
from tests.procedures.driving import drive, job_for, outputs_of, source
from tests.procedures.shares import is_not_significantly_below


def those(condition=lambda entry: True):
    entries = [entry for entry in CATALOGUE if entry.name != "Paulson" and condition(entry)]
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry.name)


def constants(table):
    return lambda phase, system, start, stop: np.tile(table[system], (stop - start, 1))


def by_role(job, objectives, constraint):
    return [
        [value] * ("objective" in job) + [constraint] * len(job.get("constraints", ()))
        for value in objectives
    ]


@those()
@pytest.mark.parametrize("batch", [1, 3])
def test_equal_constants_on_their_threshold_end_with_the_first(entry, batch):
    job = job_for(entry, limit=0.1, batch=batch)
    trace = drive(job, 3, constants(by_role(job, [0.1] * 3, 0.1)))
    assert trace.standing == ([0] if entry.objective else [0, 1, 2])
    assert trace.constants
    assert min(trace.spent) > 20 * batch


@those(lambda entry: entry.objective)
def test_declared_constants_are_ranked_at_once(entry):
    job = job_for(entry, limit=0.1)
    for measure in (job["objective"], *job.get("constraints", ())):
        measure["deterministic"] = True
    trace = drive(job, 3, constants(by_role(job, [0.1, 0.3, 0.2], -5)))
    assert trace.standing == [1]
    assert max(trace.spent) <= 2 * 20 or entry.name == "ladder"


@those(lambda entry: entry.objective and entry.common_random_numbers)
def test_identical_systems_under_common_random_numbers_end_with_the_first(entry):
    job = job_for(entry, common_random_numbers=True)
    one = source(Configuration({}, by_role(job, [0.1], -3)), seed=0)
    trace = drive(job, 3, lambda phase, system, start, stop: one(phase, 0, start, stop))
    assert trace.standing == [0]


@those(lambda entry: entry.objective and entry.common_random_numbers)
def test_rounding_between_shifted_copies_invents_no_variance(entry):
    job = job_for(entry, zone=1e-3, common_random_numbers=True)
    if "two_sample" in entry.options or entry.name == "ladder":
        job["objective"]["indifference"] = 0.5  # these use each system's own variance
    one = source(Configuration({}, by_role(job, [0.0], -3)), seed=0)
    shifts = np.array(by_role(job, [0.1, 1.7, 0.3], 0))
    trace = drive(job, 3, lambda phase, system, *span: one(phase, 0, *span) + shifts[system])
    assert trace.standing == [1]


@those(lambda entry: entry.constraints and entry.name != "ladder")
def test_a_rare_failure_that_the_first_stage_missed_is_still_found(entry):
    """The second system is better, but fails one time in ten from its 21st observation on."""
    job = job_for(entry, zone=0.5)
    job["constraints"] = [{"output": "y", "at_most": 0.03, "tolerance": 0.02, "binary": True}]
    noise = source(Configuration({}, [0.0, 5.0]), seed=0)

    def rows(phase, system, start, stop):
        index = np.arange(start, stop)[:, None]
        failures = (system == 1) & (index >= 20) & (index % 10 == 5)
        return np.hstack([noise(phase, system, start, stop)] * entry.objective + [failures * 1.0])

    assert drive(job, 2, rows).standing == [0]
    trusting = drive({**job, "options": {"zero_variance": "trust"}}, 2, rows)
    assert 1 in trusting.standing
    assert 1 in trusting.constants


@pytest.mark.parametrize("name", ["KN", "KN+", "KN++", "R+", "MD_R", "CMS", "HAK", "Paulson"])
def test_an_objective_that_starts_with_zeros_decides_nothing(name):
    objective = {"output": "x", "goal": "max", "indifference": 0.05, "binary": True}

    def rows(phase, system, start, stop):
        index = np.arange(start, stop)[:, None]
        return ((system == 1) & (index >= 30) & (index % 5 == 0)) * 1.0

    assert drive({"procedure": name, "objective": objective}, 2, rows).standing == [1]


@pytest.mark.parametrize("value", [0.0, 1.0])
def test_paulson_ends_on_outputs_that_never_differ(value):
    objective = {"output": "x", "goal": "max", "indifference": 0.05, "binary": True}
    trace = drive({"procedure": "Paulson", "objective": objective}, 3, constants([[value]] * 3))
    assert (trace.standing, trace.constants) == ([0], {0})
    assert 0.95 ** trace.spent[0] <= 0.05 / 3


@those()
def test_an_answer_that_trusts_a_constant_says_so(entry):
    job = {**job_for(entry), "grid": {"i": [0, 1]}, "seed": 1}
    status = simselect.select(job, lambda params, seed: {"x": params["i"], "y0": -0.25})
    assert status.result.guarantee.kind == "heuristic"
    assert any("deterministic" in warning for warning in status.warnings)


@those()
@pytest.mark.parametrize("systems", [1, 2])
@pytest.mark.parametrize("level", [-4, 4])
def test_one_or_two_systems_with_the_smallest_first_stage(entry, systems, level):
    job = job_for(entry, zone=1.0, first_stage=2, confidence=0.9)
    table = by_role(job, [0, 3][:systems], level)
    trace = drive(job, systems, source(Configuration({}, table, 1e-3), seed=3))
    if entry.constraints and level > 0:
        assert trace.standing == []
    else:
        assert trace.standing == ([systems - 1] if entry.objective else list(range(systems)))


@those(lambda entry: entry.objective)
def test_a_three_way_tie_that_rounding_blurs_leaves_one_system(entry):
    """Each sums to 3.3, but summed from their first values they beat each other in a circle."""
    job = job_for(entry, zone=5.0, first_stage=7)
    tenths = np.array([[7, 3, 3, 6, 6, 3, 5], [4, 8, 4, 5, 3, 5, 4], [5, 2, 10, 4, 0, 7, 5]])

    def rows(phase, system, start, stop):
        index = np.arange(start, stop) % 7
        return np.array(by_role(job, [0], -99)) + tenths[system, index, None] / 10

    assert len(drive(job, 3, rows).standing) == 1


@those()
def test_a_hopeless_zone_runs_into_the_budget(entry):
    job = {**job_for(entry, zone=1e-200), "budget": {"observations": 500}}
    result = run_study(Configuration(job, by_role(job, [0, 0], 0)), runs=1)
    assert (result.unfinished, result.observations.mean) == (1, 500)


@those(lambda entry: entry.objective and entry.constraints and not entry.threshold_lists)
def test_no_constraints_at_all(entry):
    job = job_for(entry, constraints=0)
    assert drive(job, 3, source(Configuration({}, [0, 2, 1]), seed=0)).standing == [1]


@those(lambda entry: entry.objective and entry.kind == "exact")
def test_confidence_holds_with_huge_means_and_a_noisy_best_listed_last(entry):
    job = job_for(entry, zone=1.0, limit=-1e9, first_stage=10)
    job["preference"] = "equal"
    means = by_role(job, [1e9, 1e9, 1e9, 1e9 + 1], -1e9 - 1)
    variances = np.array([0.01, 0.01, 0.01, 9])[:, None] ** (np.arange(outputs_of(job)) == 0)
    result = run_study(Configuration(job, means, variances), runs=120, workers=1)
    assert is_not_significantly_below(result, 0.95)


@pytest.mark.parametrize("name", ["KN+", "KN++", "R+"])
@pytest.mark.parametrize("estimator", ["BM", "A", "C", "OC", "MJDW"])
def test_an_estimate_of_zero_or_less_closes_no_boundary(name, estimator):
    """The worse system leads after a wild first stage, to which the estimator is blind."""
    unit = np.eye(80)
    sums, differences = (estimate(estimator, unit[:, None] + s * unit, 20)[0] for s in (1, -1))
    # The estimator is a quadratic form. The added 1 keeps the constant series from being its least.
    blind_spot = np.linalg.eigh((sums - differences) / 4 + 1).eigenvectors[:, 0]
    first_stage = 100 * blind_spot + 0.1
    assert estimate(estimator, first_stage, 20).variance < 1e-12

    def rows(phase, system, start, stop):
        values = np.r_[first_stage, np.full(stop, -5.0)] * (system == 1)
        return values[start:stop, None]

    job = job_for(find(name)[1], first_stage=80, steady_state={})
    job["options"] = {"estimator": estimator, "estimator_batch": 20}
    assert drive(job, 2, rows).standing == [0]
