import numpy as np
import pytest
from scipy import stats

from simselect.stats import bounds


def test_rungs_double_once_and_then_grow_by_half():
    assert bounds.rungs_of(20, False).sizes[:7].tolist() == [20, 40, 60, 90, 135, 203, 305]
    assert bounds.rungs_of(20, True).sizes[:5].tolist() == [8, 12, 20, 40, 60]


@pytest.mark.parametrize("use", ["dismisses", "certifies", "pairs", "early_pairs"])
@pytest.mark.parametrize(
    ("first_stage", "low"), [(20, True), (20, False), (2, False), (500, False)]
)
def test_the_rungs_share_one_error_and_the_peak_moves_none_that_chose_it(use, first_stage, low):
    rungs = bounds.rungs_of(first_stage, low)
    shares = rungs.shares(use)
    assert shares.sum(axis=0) == pytest.approx(1, rel=1e-12)
    assert not np.ptp(shares[rungs.sizes <= first_stage], axis=1).any()
    assert use not in ("certifies", "pairs") or not shares[rungs.sizes < 90].any()


def test_the_peak_is_the_nearest_rung_in_logarithm():
    expected = np.array([30, 48, 50, 165, 166, np.inf])
    assert bounds.rungs_of(20, False).peaks(expected).tolist() == [1, 1, 2, 4, 5, bounds.RUNGS - 1]


def test_a_half_width_is_students_and_skew_only_widens_it():
    def width(skewness):
        t = bounds.rungs_of(20, False).quantiles(0.01, "dismisses")[3, 2]
        return bounds.half_width(t, 4.0, skewness, 90)

    t = stats.t.isf(0.9 * 0.01 / 1.5 / (5 - 3 / 1.5**2), 70)
    assert width(0) == width(-1) == pytest.approx(t * 2 / 90**0.5)
    assert width(1) == pytest.approx((t + (2 * t * t + 1) / (6 * 90**0.5)) * 2 / 90**0.5)


def test_a_low_rung_has_a_plain_t_bound():
    found = bounds.rungs_of(20, True).quantiles(0.01, "dismisses")[:3, 9]
    assert found == pytest.approx(stats.t.isf([0.0008, 0.0006, 0.0006], [7, 11, 19]))


@pytest.mark.parametrize("successes", [0, 1, 17, 39, 40])
def test_binomial_bounds_are_clopper_and_pearsons(successes):
    exact = stats.binomtest(successes, 40).proportion_ci(1 - 2e-4, method="exact")
    found = [bounds.binomial_bound(np.array([successes]), 40, 1e-4, up)[0] for up in (False, True)]
    assert found == pytest.approx([exact.low, exact.high], abs=1e-10)
