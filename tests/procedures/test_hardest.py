"""Correct selections in the hardest configurations, for what has no published row."""

import numpy as np
import pytest

from simselect.study import Configuration, paper_configuration, run_study, subjective_configuration
from tests.procedures.shares import is_not_significantly_below

# At 80% confidence, a procedure that spends twice its error fails in a few hundred runs.
CONFIDENCE = 0.8


def check(configuration, runs=250, **settings):
    settings = {"confidence": CONFIDENCE, **settings}
    result = run_study(configuration, settings, runs=runs, seed=1, workers=1)
    assert is_not_significantly_below(result, CONFIDENCE), result
    assert result.good.mean < 1, "the configuration is too easy to show anything"
    return result


@pytest.mark.parametrize("procedure", ["F", "F_A"])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_feasibility_with_every_mean_on_an_edge(procedure, correlation):
    hard = paper_configuration("DM", 4, constraints=2, feasible=3)
    checking = {**hard.settings, "objective": None, "common_random_numbers": correlation > 0}
    edges = Configuration(checking, hard.true_means[:, 1:], correlation=correlation)
    result = check(edges, procedure=procedure)
    assert max(outcome.switches for outcome in result.outcomes) <= 2 * 4


@pytest.mark.parametrize("procedure", ["Restarting_I", "Restarting_II", "C"])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_sequential_procedures(procedure, correlation):
    noise = {"correlation": correlation, "output_correlation": 0.9}
    check(paper_configuration("DM", 4, feasible=3, **noise), procedure=procedure)


@pytest.mark.parametrize("procedure", ["ZAK", "ZAK_R", "ZAK+", "Restart_HAK", "Restart_HAK+"])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_subjective_procedures(procedure, correlation):
    hard = subjective_configuration(4, 3, met=2, thresholds=2, correlation=correlation)
    check(hard, runs=150, procedure=procedure)


@pytest.mark.parametrize(
    "options",
    [{"boundary_shape": 2}, {"boundary_shape": 5}, {"error_ratio": 8}, {"error_ratio": 0.1}],
    ids=str,
)
def test_other_boundaries_and_error_ratios(options):
    check(paper_configuration("DM", 3), procedure="MD_R", options=options)


def test_the_aggregate_check_with_its_proved_split():
    hard = paper_configuration("DM", 3, constraints=2)
    check(hard, procedure="HAK+", options={"feasibility_check": "aggregate"})


def test_rinott_on_replications_spends_nearly_all_its_error_between_two_systems():
    result = check(paper_configuration("SC", 2, indifference=0.05), runs=1500, procedure="R+")
    assert result.correct.mean < CONFIDENCE + 0.05


def test_paulson_at_the_odds_ratio_that_the_indifference_implies():
    hard = paper_configuration("SC", 3, success=0.55, indifference=0.1)
    check(hard, runs=600, procedure="Paulson")


@pytest.mark.parametrize("procedure", ["KN+", "R+"])
@pytest.mark.parametrize("estimator", [None, "BM", "OBM", "C", "MJDW"])
def test_long_runs(procedure, estimator):
    hard = paper_configuration("SC", 3, first_stage=400, autocorrelation=0.7)
    check(hard, runs=150, procedure=procedure, options={"estimator": estimator})


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_kn_plus_plus_on_long_runs(correlation):
    noise = {"autocorrelation": 0.7, "correlation": correlation}
    hard = paper_configuration("SC", 3, first_stage=400, indifference=0.05, **noise)
    assert check(hard, runs=150).procedure == "KN++"


@pytest.mark.parametrize("procedure", ["MD_R", "CMS"])
def test_constraints_on_batch_means_of_a_long_run(procedure):
    hard = paper_configuration("DM", 3, autocorrelation=0.7, indifference=0.08)
    result = check(hard, runs=150, procedure=procedure, batch=50, steady_state={"warmup": 30})
    assert result.guarantee == "asymptotic"
    assert np.all([(outcome.observations - 3 * 30) % 50 == 0 for outcome in result.outcomes])
