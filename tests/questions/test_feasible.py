"""The feasible set, on the ladder's bounds."""

import numpy as np
import pytest

import simselect
from benchmarks.real.families import skewed
from simselect.study import Configuration, run_study
from tests.procedures.shares import is_not_significantly_below
from tests.support.clinic import GRID, clinic


@pytest.mark.slow
def test_on_a_mostly_zero_output_its_set_is_good_where_that_of_f_is_not():
    configuration = skewed("Zero in 95% of runs", "limit alone", 1, False)
    study = run_study(configuration, runs=40, workers=1)
    assert study.procedure == "ladder"
    assert is_not_significantly_below(study, 0.95)
    published = run_study(configuration, {"procedure": "F"}, runs=20, workers=1)
    assert not is_not_significantly_below(published, 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("side", [-1, 1])
def test_the_error_is_shared_among_all_designs(side):
    """Sixty designs on one edge of the tolerance, at a low confidence."""
    limits = [{"output": "y", "at_most": 0, "tolerance": 0.07}]
    configuration = Configuration(
        {"constraints": limits, "confidence": 0.8}, np.full(60, 0.07 * side)
    )
    assert is_not_significantly_below(run_study(configuration, runs=30, workers=1), 0.8)


def test_within_a_budget_a_design_on_the_limit_stays_open():
    job = {"grid": GRID, "constraints": [{"output": "stay", "at_most": 22.5}], "seed": 1}
    status = simselect.select(job | {"budget": {"observations": 3_000}}, clinic)
    assert (status.state, status.observations.used) == ("finished", 3_000)
    assert status.result.still_open == ["nurses=3, doctors=3"]
    assert status.result.feasible == [
        "nurses=3, doctors=4",
        "nurses=4, doctors=3",
        "nurses=4, doctors=4",
    ]
