"""Rinott's constant, boundaries and error budgets, against values computed another way."""

import numpy as np
import pytest
from scipy.special import ndtri

from simselect.stats.boundary import Boundary, h_squared
from simselect.stats.error_budgets import (
    error_each,
    error_of_all,
    phase_errors,
    simultaneous_errors,
    subjective_errors,
)
from simselect.stats.rinott import rinott_constant


@pytest.mark.parametrize(("systems", "alpha", "dof"), [(2, 0.05, 1), (5, 0.1, 4), (40, 0.05, 19)])
def test_rinotts_constant_leaves_the_error_alpha(systems, alpha, dof):
    random, runs = np.random.default_rng(0), 40_000
    variances = dof / random.chisquare(dof, (runs, systems))
    losses = (
        random.standard_normal((runs, systems - 1)) * (variances[:, :1] + variances[:, 1:]) ** 0.5
    )
    share = (losses.max(axis=1) > rinott_constant(systems, alpha, dof)).mean()
    assert share == pytest.approx(alpha, abs=3 * (alpha * (1 - alpha) / runs) ** 0.5)


@pytest.mark.parametrize(("systems", "alpha"), [(2, 0.05), (200_000, 1e-6), (3, 0.5)])
def test_rinotts_constant_with_known_variances(systems, alpha):
    known = -(2**0.5) * ndtri(error_each(alpha, systems - 1, False))
    assert rinott_constant(systems, alpha, 10**7) == pytest.approx(known, rel=1e-4)


def test_a_coin_toss_needs_no_second_stage():
    assert rinott_constant(2, 0.5, 19) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("shape", [1, 2, 4])
def test_a_sum_leaves_the_boundary_on_the_wrong_side_as_often_as_planned(shape):
    random, runs, zone, dof, error = np.random.default_rng(shape), 2_000, 0.1, 30, 0.2
    boundary, variances = Boundary(error, shape), random.chisquare(dof, (runs, 1)) / dof
    stages = np.arange(1, boundary.closing_stage(variances.max(), zone, dof) + 1)
    sums = random.normal(zone, 1, (runs, len(stages))).cumsum(axis=1)
    outside = np.abs(sums) >= boundary.reach(variances, zone, dof) - boundary.slope(zone) * stages
    wrong = (sums[np.arange(runs), outside.argmax(axis=1)] < 0).mean()
    # Looking only at whole stages makes it a little safer than the Brownian motion of the proof.
    assert 0.75 * error < wrong < error + 3 * (error * (1 - error) / runs) ** 0.5


def test_h_squared_for_the_usual_shape():
    assert h_squared(0.01, 19) == pytest.approx(19 * (0.02 ** (-2 / 19) - 1))


@pytest.mark.parametrize("correlated", [False, True])
def test_sharing_an_error_and_adding_it_up_again(correlated):
    assert error_of_all(error_each(0.05, 7, correlated), 7, correlated) == pytest.approx(0.05)


def test_phase_errors():
    assert phase_errors(0.06, 2, False) == pytest.approx((0.04, 0.02))
    checks, comparisons = phase_errors(0.05, 3, True)
    assert (checks / comparisons, (1 - checks) * (1 - comparisons)) == pytest.approx((3, 0.95))


def test_simultaneous_errors_solve_the_papers_equations():
    check, beta = simultaneous_errors(0.05, 101, 5, 1.0, False)
    assert (5 * check, beta + 2 * (1 - (1 - beta) ** 50)) == pytest.approx((beta, 0.05))
    assert simultaneous_errors(0.05, 10, 2, 4.0, True) == pytest.approx((0.05 / 20, 0.05 / 40))


@pytest.mark.parametrize(
    ("phases", "correlated", "confidence"),
    [
        ("restarted", False, lambda a: (1 - 2 * a) ** 20 * (1 - a) ** 19),
        ("reused", False, lambda a: (1 - 2 * a) ** 20 + (1 - a) ** 19 - 1),
        ("simultaneous", False, lambda a: (1 - 3 * a) ** 19 - 2 * a),
        ("restarted", True, lambda a: (1 - 40 * a) * (1 - 19 * a)),
        ("reused", True, lambda a: 1 - 59 * a),
        ("simultaneous", True, lambda a: 1 - 59 * a),
    ],
)
def test_subjective_errors_solve_the_papers_equations(phases, correlated, confidence):
    check, comparison = subjective_errors(0.05, 20, 3, 8, 2.0, correlated, phases)
    assert (3 * check / comparison, confidence(comparison)) == pytest.approx((2, 0.95))


def test_subjective_errors_with_fewer_vectors_than_constraints():
    check, comparison = subjective_errors(0.05, 20, 5, 2, 2.0, True, "simultaneous")
    worst = max((2 * j + (19 - j) + 5) * check + (19 - j) * comparison for j in range(20))
    assert (check, worst) == pytest.approx((comparison, 0.05))
