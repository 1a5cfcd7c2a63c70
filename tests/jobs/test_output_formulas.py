"""Formulas that read the model's outputs, and so are worked out for each replication."""

import pytest

import simselect
from simselect_schemas import InvalidInput, parse_job
from tests.support.clinic import GRID, clinic
from tests.support.toy import answer

FORMULAS = {
    "wages": "300*nurses + 800*doctors",
    "profit": "50*served - wages - 200*stay",
    "bad_day": "stay > 24 or served < 80",
}
JOB = {
    "grid": GRID,
    "formulas": FORMULAS,
    "objective": {"output": "profit", "goal": "max", "indifference": 30},
    "constraints": [{"output": "bad_day", "at_most": 0.2, "tolerance": 0.05}],
    "seed": 1,
}


def test_they_give_the_answer_of_a_model_that_works_them_out_itself():
    def model(params, seed):
        stay, served = clinic(params, seed).values()
        wages = 300 * params["nurses"] + 800 * params["doctors"]
        return {"profit": 50 * served - wages - 200 * stay, "bad_day": stay > 24 or served < 80}

    declared = JOB | {"formulas": {}, "constraints": [JOB["constraints"][0] | {"binary": True}]}
    assert answer(simselect.select(JOB, clinic)) == answer(simselect.select(declared, model))


def test_only_the_outputs_behind_the_formulas_in_use_are_asked_for():
    job = parse_job(JOB | {"formulas": FORMULAS | {"unused": "2 * absent"}})
    assert sorted(job.settings.simulated_outputs) == ["served", "stay"]
    assert job.settings.known_outputs == {"wages"}
    assert simselect.select(job, clinic).state == "finished"


def test_a_formula_may_take_the_name_of_the_output_that_it_reads():
    job = {"grid": GRID, "compare": ["stay"], "replications": 5, "seed": 1}
    minutes, hours = (
        simselect.select(job | {"formulas": formulas}, clinic).result.intervals[0].mean
        for formulas in ({}, {"stay": "stay / 60"})
    )
    assert hours == pytest.approx(minutes / 60)


def test_a_new_formula_costs_no_simulation(tmp_path):
    job = {"grid": GRID, "compare": ["stay"], "replications": 30}
    simselect.select(job, clinic, database=tmp_path / "clinic.db")
    job |= {"formulas": FORMULAS, "compare": ["profit", "bad_day"]}
    counts = simselect.select(job, clinic, database=tmp_path / "clinic.db").observations
    assert (counts.simulated, counts.used) == (0, 180)


def test_a_replication_in_which_a_formula_has_no_value_stops_the_job_with_its_seed():
    job = JOB | {"formulas": FORMULAS | {"profit": "stay / (served - 100)"}}
    with pytest.raises(simselect.JobFailed, match=r"seed \d+.*'profit' divides by zero"):
        simselect.select(job | {"first_stage": 500}, clinic)


def test_a_misspelt_param_is_named_before_or_at_the_first_reply():
    slip = {
        "formulas": {"wages": "300 * nurse"},
        "constraints": [{"output": "stay", "at_most": 25, "tolerance": 1}],
    }
    with pytest.raises(InvalidInput, match="'nurses'") as refusal:
        simselect.select(JOB | slip | {"objective": {"output": "wages", "goal": "min"}}, clinic)
    assert refusal.value.errors[0].field == "formulas.wages"
    goal = {"output": "wages", "goal": "min", "indifference": 1}
    with pytest.raises(simselect.JobFailed, match="'nurses'"):
        simselect.select(JOB | slip | {"objective": goal}, clinic)
