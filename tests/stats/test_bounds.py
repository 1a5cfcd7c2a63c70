import numpy as np
import pytest
from scipy import stats

from simselect.stats import bounds


def test_rungs_double_once_and_then_grow_by_half():
    assert bounds.rung_sizes(20)[:7].tolist() == [20, 40, 60, 90, 135, 203, 305]


@pytest.mark.parametrize("peak", [1, 2, 7, 30])
def test_all_rungs_together_spend_the_error_and_no_more(peak):
    spent = sum(bounds.error_spent(0.01, rung, np.array(peak)) for rung in range(200))
    assert spent == pytest.approx(0.01, rel=1e-12)


def test_the_peak_is_the_nearest_rung_in_logarithm():
    expected = np.array([0, 48, 50, 165, 166, np.inf])
    assert bounds.peak_rungs(20, expected).tolist() == [1, 1, 2, 4, 5, bounds.RUNGS - 1]


def test_a_half_width_is_students_and_skew_only_widens_it():
    def width(skewness):
        return bounds.student_half_width(0.01, 3, 20, np.array([2]), np.array([4.0]), skewness)[0]

    t = stats.t.isf(0.9 * 0.01 / 1.5 / (5 - 3 / 1.5**2), 70)
    assert width(0) == width(-1) == pytest.approx(t * 2 / 90**0.5)
    assert width(1) == pytest.approx((t + (2 * t * t + 1) / (6 * 90**0.5)) * 2 / 90**0.5)


@pytest.mark.parametrize("successes", [0, 1, 17, 39, 40])
def test_binomial_bounds_are_clopper_and_pearsons(successes):
    exact = stats.binomtest(successes, 40).proportion_ci(1 - 2e-4, method="exact")
    found = [bounds.binomial_bound(np.array([successes]), 40, 1e-4, up)[0] for up in (False, True)]
    assert found == pytest.approx([exact.low, exact.high], abs=1e-10)
