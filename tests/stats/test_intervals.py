import numpy as np
import pytest
from scipy import stats

from simselect.stats.intervals import Samples, binomial_widths, student_widths, welch_widths

ERROR = 0.001


def widths_of(*samples, groups=None):
    held = Samples(len(samples), 1)
    for at, values in enumerate(samples):
        values = np.asarray(values, float)[None, :, None]
        held.replace(np.array([at]), values, np.abs(values).max(axis=1))
    groups = np.array(groups or [0] * len(samples))
    return held, student_widths(held, groups, np.full(len(samples), ERROR))


def symmetric(count, scale=1.0):
    return scale * stats.norm.ppf((np.arange(count) + 0.5) / count)


def plain_width(values):
    return stats.t.isf(ERROR, len(values) - 1) * stats.sem(values)


def test_a_small_sample_borrows_the_noise_of_its_group_and_a_large_one_does_not():
    quiet, large, noisy = symmetric(30), symmetric(100), symmetric(30, 5)
    _, widths = widths_of(quiet, large, noisy, quiet, groups=[0, 0, 0, 1])
    found = widths.sides[1, :, 0]
    assert found[0] > 2 * plain_width(quiet)
    assert found[1:] == pytest.approx(list(map(plain_width, (large, noisy, quiet))))


def test_skew_widens_the_side_of_the_tail_alone():
    values = np.exp(symmetric(400))
    _, widths = widths_of(values)
    assert widths.sides[0, 0, 0] == pytest.approx(plain_width(values))
    assert widths.sides[1, 0, 0] > 1.15 * plain_width(values)


def test_a_large_sample_that_never_varied_allows_for_events_like_those_of_its_peers():
    _, widths = widths_of(np.zeros(400), [0, 0, 0, 8] * 100)
    deviation = (np.var([0, 0, 0, 8]) * 4) ** 0.5
    assert widths.sides[:, 0, 0] == pytest.approx(-np.log(ERROR) / 400 * deviation)
    assert widths.is_rough[:, 0].tolist() == [True, False]


@pytest.mark.parametrize(
    ("values", "is_rough"),
    [
        (symmetric(10), False),
        ([3, 4, 5] * 4, True),
        ([3, 4, 5] * 10, False),  # counts stay tied, but the mark lifts
        ([-1, 1] + [0] * 98, True),
        ([-1, 1] * 10 + [0] * 80, False),
        (np.exp(1.5 * symmetric(50)), True),
        (np.exp(0.2 * symmetric(50)), False),
    ],
)
def test_which_samples_are_rough(values, is_rough):
    assert widths_of(values)[1].is_rough[0, 0] == is_rough


def test_independent_samples_get_welchs_interval():
    one, other = symmetric(100, 3), symmetric(150)
    held, widths = widths_of(one, other)
    found = welch_widths(held, widths, *np.array([[0], [1]]), np.array([ERROR]), np.array([True]))
    wanted = stats.ttest_ind(one, other, equal_var=False).confidence_interval(1 - 2 * ERROR)
    assert found[:, 0, 0] == pytest.approx([-wanted.low, wanted.high])


def test_a_chance_gets_clopper_and_pearsons_interval():
    low, high = binomial_widths(np.array([0.1]), np.array([30]), np.array([ERROR]))[:, 0]
    wanted = stats.binomtest(3, 30).proportion_ci(1 - 2 * ERROR)
    assert (0.1 - low, 0.1 + high) == pytest.approx((wanted.low, wanted.high))
