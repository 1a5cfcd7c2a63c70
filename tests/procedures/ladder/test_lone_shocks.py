"""One design alone has a loss now and then, which the noise that all designs share may hide."""

import random

import pytest
from scipy.special import bdtr

import simselect
from benchmarks.real.lone_shocks import LARGE_NOISE, WAYS, lone_shock
from tests.procedures.shares import LEVEL

GOAL = {"output": "profit", "goal": "max"}
WITH_ZONES = {"objective": {**GOAL, "indifference": 0.5}}
WITHIN_A_BUDGET = {"objective": GOAL, "budget": {"observations": 700}}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("designs", "shared"), [(2, LARGE_NOISE), (10, LARGE_NOISE), (30, 0)])
def test_a_design_with_an_occasional_loss_is_not_selected(way, designs, shared):
    """Where a sixth of the selections are bad, 150 runs show it 19 times in 20."""
    runs = 150 if designs == 2 else 20
    good = round(WAYS[way](lone_shock(designs, shared), runs) * runs)
    assert bdtr(good, runs, 0.95) > LEVEL


def differing_by(own_noise):
    def model(bonus, seed):
        noise = random.Random(seed).gauss(100, 20)
        return {"profit": noise + bonus + random.Random(f"{seed} {bonus}").gauss(0, own_noise)}

    return model


def from_a_model(job, model):
    return simselect.select({**job, "grid": {"bonus": [0, 0.5]}, "seed": 1}, model)


def from_a_table(job, model):
    runs = [{"bonus": bonus, "seed": seed} for bonus in (0, 0.5) for seed in range(300)]
    return simselect.analyse(job, [run | model(**run) for run in runs])


@pytest.mark.parametrize("answer", [from_a_model, from_a_table])
@pytest.mark.parametrize("job", [WITH_ZONES, WITHIN_A_BUDGET], ids=["zones", "budget"])
def test_an_answer_that_rests_on_differences_that_never_varied_is_not_proved(answer, job):
    """They may hide a loss that is too rare to have happened yet."""
    constant, varied = (answer(job, differing_by(noise)) for noise in (0, 0.3))
    assert constant.result.params == varied.result.params == {"bonus": 0.5}
    assert constant.result.guarantee.kind == "heuristic"
    assert any("'profit' for a constant" in warning for warning in constant.warnings)
    assert varied.result.guarantee.kind != "heuristic"
