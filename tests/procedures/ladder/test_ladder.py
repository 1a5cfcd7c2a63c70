import numpy as np
import pytest

import simselect
from benchmarks.support.exposed import CONFIDENCE, exposed_cases
from benchmarks.support.problems import hard_cases
from simselect.jobs.selection import Selection
from simselect.sources.defining import define
from simselect.study import paper_configuration, run_study
from simselect_schemas import parse_job
from tests.procedures.shares import is_not_significantly_below

LADDER = {"procedure": "ladder"}


def not_below(share, target, runs):
    return share >= target - 3 * (target * (1 - target) / runs) ** 0.5


@pytest.mark.parametrize(
    "name",
    ["Means on the zones' edges, k=25, s=3", "Near ties, k=24", "Systems correlated by 0.9, k=25"],
)
def test_good_selections_in_the_hardest_cases(name):
    """`python -m benchmarks.performance good_selections` runs all the cases, and far more often."""
    study = run_study(hard_cases()[name], LADDER, runs=100, workers=1)
    assert study.guarantee == "exact"
    assert not_below(study.good.mean, 0.95, study.runs)


@pytest.mark.parametrize("share", exposed_cases())
def test_each_share_of_the_error_holds_where_it_matters_most(share):
    """`python -m benchmarks.performance spoilt_shares` shows that each of these can fail."""
    case = exposed_cases()[share]
    study = run_study(case.configuration, runs=case.runs, workers=1)
    assert is_not_significantly_below(study, CONFIDENCE), study


def test_it_needs_fewer_observations_than_the_best_published_and_few_switches():
    """The best count in Table 29 of Healey (2010) for this column is 21,179."""
    study = run_study(paper_configuration("DM", 101, constraints=5), runs=30, workers=1)
    assert study.procedure == "ladder"
    assert study.observations.mean - 3 * study.observations.standard_error < 0.6 * 21_179
    assert study.switches.mean < 7 * 101


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.slow
def test_a_bound_holds_on_all_rungs_at_once(is_binary):
    """With no constraints U may fail 3α/4 of the time. A first stage of 3 is the hardest test of
    choosing the peak from the first stage's variance.
    """
    systems, mean = 20_000, 0.3
    objective = {"output": "x", "goal": "max", "indifference": 0.2, "binary": is_binary}
    job = {"grid": {"i": range(systems)}, "objective": objective, "first_stage": 3, **LADDER}
    job["common_random_numbers"] = False
    selection = Selection(define(parse_job({**job, "confidence": 0.8})))
    bounds = selection.procedure.bounds
    generator, shape = np.random.default_rng(0), (systems, int(bounds.rungs.sizes[9]), 1)
    values = generator.random(shape) < mean if is_binary else generator.normal(mean, size=shape)
    for system in range(systems):
        selection.log.add(0, system, 0, values[system])
    lowest = np.inf
    for rung in range(10):
        bounds.climb(np.arange(1, systems) if rung else np.arange(systems))
        lowest = np.minimum(lowest, bounds.upper)
        while bounds.needs_scout:  # system 0, so that the others have bounds from the start
            bounds.climb(np.arange(1))
            lowest = np.minimum(lowest, bounds.upper)
    held = (lowest >= mean).mean()
    assert not_below(held, 0.85, systems)
    assert held < 0.99


def priced(params, seed):
    noise = np.random.default_rng(seed)
    x = params["price"] + noise.normal(0.5, 0.3)
    return {"price": params["price"], "x": x, "rare": noise.random() < 1e-9}


def job_with(constraint, prices=(98, 99.9, 100, 100.5), **fields):
    objective = {"output": "x", "goal": "max", "indifference": 0.05}
    job = {"grid": {"price": prices}, "objective": objective, "constraints": [constraint]}
    return {**job, "seed": 0, **LADDER, **fields}


@pytest.mark.parametrize("declared", [True, False])
def test_a_known_value_is_held_to_the_threshold_itself(declared):
    cap = {"output": "price", "at_most": 100, "tolerance": 1, "deterministic": declared}
    status = simselect.select(job_with(cap), priced)
    assert status.result.params == {"price": 100}
    assert status.result.guarantee.kind == ("exact" if declared else "heuristic")
    assert any("`deterministic`" in warning for warning in status.warnings) != declared


def test_an_event_that_never_happens_is_proved_rare_only_if_declared_binary():
    rare = {"output": "rare", "at_most": 0.01, "tolerance": 0.005}
    assert simselect.select(job_with(rare), priced).result.guarantee.kind == "heuristic"
    status = simselect.select(job_with({**rare, "binary": True}), priced)
    assert status.result.guarantee.kind == "exact"
    # So many zeros that a chance of 0.015 would give them less often than α/(4k).
    runs = status.result.outputs["x"].sum / status.result.outputs["x"].mean
    assert (1 - 0.015) ** runs < 0.05 / 16


@pytest.mark.parametrize(
    ("limit", "fields", "field"),
    [
        ({"at_most": 0.01}, {}, "constraints[0].tolerance"),
        ({"at_least": 0.99}, {}, "constraints[0].tolerance"),
    ],
)
def test_binary_bounds_refuse_what_they_cannot_prove(limit, fields, field):
    constraint = {"output": "rare", "tolerance": 0.02, "binary": True, **limit}
    with pytest.raises(simselect.InvalidInput) as refusal:
        simselect.select(job_with(constraint, **fields), priced)
    assert refusal.value.errors[0].field == field


def test_an_indifference_below_the_means_last_digit_still_ends():
    objective = {"output": "price", "goal": "max", "indifference": 1e-12, "deterministic": True}
    systems = [{"name": name, "params": {"price": 1e9}} for name in "abc"]
    status = simselect.select({"systems": systems, "objective": objective, **LADDER}, priced)
    assert (status.result.selected, status.observations.used) == ("a", 3)
