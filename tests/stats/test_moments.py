import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simselect.stats.moments import Moments

BOTH = np.arange(2)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.integers(1, 30), min_size=3, max_size=6), st.sampled_from([0, -5, 1e9]))
def test_blocks_merge_to_the_moments_of_the_whole(sizes, shift):
    values = np.random.default_rng(sizes).exponential(size=(2, sum(sizes), 3)) + shift
    moments = Moments(2, 3)
    for block in np.split(values, np.cumsum(sizes)[:-1], axis=1):
        moments.add(BOTH, block.reshape(-1, 3), np.full(2, block.shape[1]))
    exact = values - shift
    assert moments.means(BOTH) == pytest.approx(exact.mean(axis=1) + shift, rel=1e-12)
    assert moments.variances(BOTH) == pytest.approx(exact.var(axis=1, ddof=1), rel=1e-9)
    assert moments.skewness(BOTH) == pytest.approx(stats.skew(exact, axis=1), abs=1e-8)


def test_a_constant_has_its_own_mean_and_no_spread():
    moments = Moments(2, 1)
    for size in (7, 13, 29):
        moments.add(BOTH, np.full((size + 3, 1), 0.1), np.array([size, 3]))
    assert (moments.means(BOTH) == 0.1).all()
    assert not moments.variances(BOTH).any()
    assert not moments.skewness(BOTH).any()
