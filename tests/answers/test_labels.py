"""An answer's label, warnings and remedies follow what its own observations show."""

import re
from itertools import islice

import numpy as np
import pytest
from scipy.special import bdtr, ndtri

import simselect
from simselect.procedures.catalogue import CATALOGUE
from simselect.stats.normality import normality_p_values
from tests.procedures.driving import job_for
from tests.procedures.shares import LEVEL

_UNIFORM = (np.random.default_rng(0).permutation(2**18) + 0.5) / 2**18


def uniform(params, seeds, stream=0):
    """A draw for each seed. Systems and streams are independent, also on common seeds."""
    mixed = (seeds ^ ((1 + params["i"] + 1_000 * stream) * 0x9E3779B1) % 2**31) * 0x7FEB352D
    return _UNIFORM[mixed >> 24 & 2**18 - 1]


def run(model, systems, seed=0, **job):
    job = {"grid": {"i": range(systems)}, "seed": seed, **job}
    return simselect.select(job, model, batched=True)


def least(indifference=0.5, **more):
    return {"objective": {"output": "x", "goal": "min", "indifference": indifference}, **more}


def normal(params, seeds):
    x, y = (ndtri(uniform(params, seeds, stream)) for stream in (0, 1))
    return {"x": x + 0.4 * params["i"], "y0": y + 0.3 * params["i"] - 1}


def waits(params, seeds):
    """Lognormal, with a skewness of 6."""
    return {"x": (1 + 0.2 * params["i"]) * np.exp(ndtri(uniform(params, seeds)))}


def remedy(status):
    """The job fields that the one warning says to set."""
    [warning] = status.warnings
    field, value = re.search(r"`(\w+): ([\w.]+)`", warning).groups()
    return {field: value if field == "procedure" else float(value)}


@pytest.mark.parametrize("count", [5, 8, 20, 300, 20_000])
def test_the_normality_test_keeps_its_level(count):
    samples = 2_000_000 // count
    p_values = normality_p_values(np.random.default_rng(0).normal(1e6, size=(count, samples)))
    for level in (0.025, 0.001):
        # Royston's approximation is not exact, and the labels leave it a factor of 2.
        assert (
            1 - bdtr((p_values < level).sum() - 1, samples, 2 * level) > LEVEL
            or p_values.min() > level
        )
    assert (p_values < 0.5).mean() > 0.3


@pytest.mark.parametrize("procedure", ["ladder", "MD_R"])
def test_on_normal_data_answers_stay_exact_and_get_no_warning(procedure):
    job = {**job_for(CATALOGUE[0]), "procedure": procedure}
    statuses = [run(normal, 6, seed, **job) for seed in range(60)]
    exact = [status for status in statuses if status.result.guarantee.kind == "exact"]
    assert bdtr(len(exact), len(statuses), 0.95) > LEVEL
    assert not any(status.warnings for status in exact)


@pytest.mark.parametrize(
    "entry", [e for e in CATALOGUE if e.objective and e.name != "Paulson"], ids=lambda e: e.name
)
def test_a_gamble_that_never_showed_is_never_exact(entry):
    """It costs 1,000 once in 5,000 runs, and else nothing. The other system is N(5, 1)."""

    def model(params, seeds):
        draw = uniform(params, seeds)
        x = 5 + ndtri(draw) if params["i"] else 1_000.0 * (draw < 2e-4)
        return {"x": x, "y0": ndtri(uniform(params, seeds, 1)) - 9}

    status = run(model, 2, **job_for(entry) | least(1))
    assert status.result.outputs["x"].variance == 0
    assert status.result.guarantee.kind == "heuristic"
    assert any("takes 'x' for a constant" in warning for warning in status.warnings)


def test_the_ladder_sees_through_a_gamble_that_loses_in_2_percent_of_runs():
    def model(params, seeds):
        draw = uniform(params, seeds)
        return {"x": 5 + ndtri(draw) if params["i"] else 1_000.0 * (draw < 0.02)}

    results = [run(model, 2, seed, **least(1)).result for seed in range(20)]
    assert bdtr(sum(result.params == {"i": 1} for result in results), 20, 0.95) > LEVEL
    assert "exact" not in {result.guarantee.kind for result in results}


def test_one_skewed_system_among_normal_ones_is_judged_on_its_own():
    def model(params, seeds):
        z = ndtri(uniform(params, seeds))
        return {"x": -z - 5 if params["i"] else -np.exp(2 * z)}

    statuses = (run(model, 6, seed, **least(1, procedure="MD_R")) for seed in range(200))
    wrong = list(islice((status for status in statuses if status.result.params != {"i": 0}), 3))
    assert len(wrong) == 3
    assert {status.result.guarantee.kind for status in wrong} == {"heuristic"}
    assert all(remedy(status) == {"procedure": "ladder"} for status in wrong)


@pytest.mark.parametrize("fields", [{}, {"first_stage": 5}])
def test_skew_makes_a_papers_procedure_a_heuristic_and_the_ladder_is_the_remedy(fields):
    for seed in range(5):
        status = run(waits, 5, seed, **least(procedure="MD_R", **fields))
        assert status.result.guarantee.kind == "heuristic"
        assert "`procedure: ladder`" in status.warnings[-1]
        status = run(waits, 5, seed, **least())
        assert (status.result.guarantee.kind, status.warnings) == ("asymptotic", [])
        assert "x do not look normal" in status.result.guarantee.statement


def test_where_the_ladder_cannot_run_the_remedy_is_a_first_stage_that_is_enough():
    def model(params, seeds):
        return {"x": -(1 + params["i"]) * np.log(uniform(params, seeds))}

    job = {"constraints": [{"output": "x", "at_most": 2.5, "tolerance": 0.4}], "procedure": "F"}
    status = run(model, 4, **job)
    assert (status.procedure, status.result.guarantee.kind) == ("F", "heuristic")
    status = run(model, 4, **job, **remedy(status))
    assert (status.result.guarantee.kind, status.warnings) == ("asymptotic", [])


def test_the_ladder_warns_when_it_saw_too_few_events_and_rarest_event_mends_that():
    def model(params, seeds):
        shock = 30.0 * (uniform(params, seeds) < 0.01)
        return {"x": 50 * params["i"] + shock + 0.1 * ndtri(uniform(params, seeds, 1))}

    statuses = [run(model, 2, seed, **least(5)) for seed in range(6)]
    warned = [status for status in statuses if status.warnings]
    assert warned
    for status in warned:
        assert run(model, 2, status.seed, **least(5), **remedy(status)).warnings == []


def late(params, seeds):
    return {**waits(params, seeds), "late": uniform(params, seeds, 1) < 0.12 - 0.03 * params["i"]}


@pytest.mark.parametrize("procedure", ["auto", "MD_R"])
def test_an_output_of_0_and_1_is_not_exact_until_it_is_declared(procedure):
    limit = {"output": "late", "at_most": 0.07, "tolerance": 0.02}
    job = {"formulas": {"i": "i"}, "objective": {"output": "i", "goal": "min"}}
    status = run(late, 4, **job, constraints=[limit], procedure=procedure)
    assert status.result.guarantee.kind != "exact"
    assert any("declare it `binary`" in warning for warning in status.warnings)
    status = run(late, 4, **job, constraints=[{**limit, "binary": True}])
    assert (status.result.guarantee.kind, status.warnings) == ("exact", [])


def test_advice_on_a_skewed_objective_with_a_binary_constraint_is_not_refused():
    limit = {"output": "late", "at_most": 0.2, "tolerance": 0.05, "binary": True}
    job = least(constraints=[limit], procedure="MD_R", options={"error_ratio": 2})
    status = run(late, 3, **job)
    assert "remove `options`" in status.warnings[0]
    status = run(late, 3, **job | remedy(status) | {"options": {}})
    assert (status.result.guarantee.kind, status.warnings) == ("asymptotic", [])


def test_the_answer_says_what_its_runs_could_have_missed():
    def model(params, seeds):
        return {"x": 10 * params["i"] + ndtri(uniform(params, seeds))}

    last = run(model, 30, **least()).result.guarantee.assumptions[-1]
    assert "had 90 replications, which could miss an event rarer than about one in 30" in last
    assert "the least sampled had 8." in last
