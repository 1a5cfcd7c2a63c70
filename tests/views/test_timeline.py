"""The timeline says that a design was being simulated only where the log shows it."""

import httpx
import numpy as np
import pytest

import simselect
from simselect.procedures.ladder.dormancy import MOST_SYSTEMS_WITH_DORMANCY_EVENTS
from tests.support.processes import start_service


def model(params, seeds):
    return {"y": params["x"] / 1000 + np.random.default_rng(seeds).standard_normal(len(seeds))}


@pytest.mark.parametrize(
    ("designs", "activities"),
    [(100, {"sampled", "dormant"}), (MOST_SYSTEMS_WITH_DORMANCY_EVENTS + 1, {"contending"})],
)
def test_the_resting_designs_of_a_budget_job_are_not_drawn_as_simulated(
    designs, activities, tmp_path
):
    job = {
        "grid": {"x": range(designs)},
        "objective": {"output": "y", "goal": "max"},
        "budget": {"observations": 20 * designs},
        "seed": 1,
    }
    status = simselect.select(job, model, batched=True, database=tmp_path / "simselect.db")
    with start_service(tmp_path) as service:
        lanes = httpx.get(f"{service.url}/v1/jobs/{status.id}/timeline").json()["items"]
    assert {span["activity"] for lane in lanes for span in lane["spans"]} == activities
