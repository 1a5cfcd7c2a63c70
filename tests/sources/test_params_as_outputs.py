"""A job that names a param as an output is told the formula that mends it."""

import random

import pytest
import yaml

import simselect
from simselect_client import ServiceError

LIMIT = {"output": "y", "at_least": 1.5, "tolerance": 0.2}
BEST = {"output": "y", "goal": "max", "indifference": 0.5}


def model(params, seed):
    return {"y": random.Random(seed).gauss(sum(params.values()), 1)}


def mend_in(message):
    return yaml.safe_load(message[message.index("formulas: {") :])


@pytest.mark.parametrize("param", ["doses", "doses a day", "lambda"])
@pytest.mark.parametrize("is_objective", [True, False])
def test_the_one_error_shows_a_mend_that_works(param, is_objective):
    if is_objective:
        job = {"objective": {"output": param, "goal": "min"}, "constraints": [LIMIT]}
        job["grid"] = {param: [1, 2, 3]}
    else:
        job = {"objective": BEST, "constraints": [{"output": param, "at_most": 2}]}
        job["systems"] = [{param: count} for count in (1, 2, 3)]
    with pytest.raises(simselect.InvalidInput) as refusal:
        simselect.select(job, model)
    [error] = refusal.value.errors
    assert error.field == ("objective.output" if is_objective else "constraints[0].output")
    status = simselect.select(job | mend_in(error.message) | {"seed": 1}, model)
    assert status.result.params == {param: 2}


ZONED = {
    "grid": {"doses": [1, 2, 3]},
    "objective": {"output": "doses", "goal": "min", "indifference": 0.5},
    "constraints": [LIMIT],
    "seed": 1,
}


def test_with_an_indifference_the_failure_shows_it(client, simulator):
    served = client.submit(ZONED | {"simulator": simulator(model=model).name})
    with pytest.raises(simselect.JobFailed) as failure:
        simselect.select(ZONED, model)
    for reason in (str(failure.value), client.wait(served.id, 60).reason):
        assert mend_in(reason) == {"formulas": {"doses": "doses"}}


def test_a_model_may_still_return_an_output_of_a_params_name():
    status = simselect.select(ZONED, lambda params, seed: model(params, seed) | params)
    assert status.result.params == {"doses": 2}


def test_a_simulator_that_declares_its_outputs_shows_it_at_once(client, simulator):
    with pytest.raises((ServiceError, simselect.InvalidInput)) as refusal:
        client.submit(ZONED | {"simulator": simulator(model=model, outputs=["y"]).name})
    assert "formulas: {doses: doses}" in str(refusal.value)


@pytest.mark.parametrize("designs", [{}, {"grid": ZONED["grid"]}])
@pytest.mark.parametrize("zone", [{}, {"indifference": 0.5}])
def test_on_a_table_the_one_error_shows_a_mend_that_works(designs, zone):
    job = {"objective": {"output": "doses", "goal": "min", **zone}, "constraints": [LIMIT]}
    job |= designs
    doses = [1, 2, 3] * 150
    rows = [{"doses": n, **model({"doses": n}, seed)} for seed, n in enumerate(doses)]
    with pytest.raises(simselect.InvalidInput) as refusal:
        simselect.analyse(job, rows)
    [error] = refusal.value.errors
    assert simselect.analyse(job | mend_in(error.message), rows).result.params == {"doses": 2}
