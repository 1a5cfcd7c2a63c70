"""The variance estimators against their definitions, summed term by term."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import published
from simselect.stats import estimators
from simselect.stats.estimators import degrees_of_freedom, estimate

FUNCTIONS = {
    "BM": estimators.batch_means,
    "OBM": estimators.overlapping_batch_means,
    "A": estimators.area,
    "OA": estimators.overlapping_area,
    "C": estimators.cramer_von_mises,
    "OC": estimators.overlapping_cramer_von_mises,
    "MJDW": estimators.durbin_watson,
    "OM": estimators.overlapping_durbin_watson,
}
every_estimator = pytest.mark.parametrize("name", FUNCTIONS)


def standardised(batch):
    steps = np.arange(1, len(batch) + 1)
    return steps / len(batch), steps * (batch.mean() - batch.cumsum() / steps) / len(batch) ** 0.5


def area(batch, weight=lambda t: 840**0.5 * (3 * t**2 - 3 * t + 0.5)):
    times, series = standardised(batch)
    return np.mean(weight(times) * series) ** 2


def squares(batch, weight=lambda t: -24 + 150 * t - 150 * t**2):
    times, series = standardised(batch)
    return np.mean(weight(times) * series**2)


def jackknifed(batch):
    def plain(part):
        return 2 * squares(part, lambda t: 6) - area(part, lambda t: 12**0.5)

    return 2 * plain(batch) - sum(map(plain, np.split(batch, 2))) / 2


def by_definition(name, values, m):
    n = len(values)
    batches = [values[j : j + m] for j in range(0, n - m + 1, 1 if name[0] == "O" else m)]
    means = np.mean(batches, axis=1)
    if name == "BM":
        return m * means.var(ddof=1)
    if name == "OBM":
        return n * m / ((n - m + 1) * (n - m)) * np.sum((means - values.mean()) ** 2)
    statistic = {"A": area, "C": squares, "M": jackknifed}[name.removeprefix("O")[0]]
    return np.mean([statistic(batch) for batch in batches])


@every_estimator
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(half=st.integers(2, 12), extra=st.integers(0, 60), seed=st.integers(0, 2**32))
def test_it_equals_its_definition(name, half, extra, seed):
    values = np.random.default_rng(seed).exponential(size=4 * half + extra).cumsum() % 7
    found = FUNCTIONS[name](values.tolist(), 2 * half)
    assert found.variance == pytest.approx(by_definition(name, values, 2 * half), abs=1e-9)
    assert found.dof == degrees_of_freedom(name, len(values), 2 * half)


@every_estimator
def test_many_series_at_once(name):
    values = np.random.default_rng(0).standard_normal((2, 3, 50))
    each = [[estimate(name, series, 8).variance for series in row] for row in values]
    np.testing.assert_allclose(estimate(name, values, 8).variance, each, rtol=1e-10)


@every_estimator
@pytest.mark.parametrize("batch", [8, 25_000])
def test_a_large_mean_and_a_long_series_cost_no_precision(name, batch):
    # Multiples of 2^-10, so that adding the mean itself rounds nothing.
    values = np.round(np.random.default_rng(1).standard_normal(100_000) * 1024) / 1024
    found = estimate(name, values + 1e12, batch).variance
    assert found == estimate(name, values, batch).variance
    # Read backwards, the series has the same bridges and other partial sums.
    assert found == pytest.approx(estimate(name, values[::-1], batch).variance, rel=1e-9)


@every_estimator
def test_a_constant_has_no_variance(name):
    assert estimate(name, [0.1] * 37, 6).variance == 0


@every_estimator
def test_the_degrees_of_freedom_match_the_spread_of_the_estimates(name):
    found = estimate(name, np.random.default_rng(2).standard_normal((1_500, 512)), 64)
    values = found.variance
    assert values.mean() == pytest.approx(1, abs=3 * values.std() / len(values) ** 0.5)
    deviations = np.square(values - values.mean())
    error = deviations.std() / len(values) ** 0.5
    # Whole degrees of freedom are up to a half off.
    assert 2 / (found.dof + 0.5) - 3 * error < deviations.mean() < 2 / (found.dof - 0.5) + 3 * error


@pytest.mark.parametrize(
    ("batches", "table"),
    [(2, (3, 3, 3)), (4, (8, 8, 8)), (5, (10, 11, 11)), (20, (47, 50, 49)), (44, (106, 111, 106))],
)
def test_degrees_of_freedom_of_healey_2010_table_2(batches, table):
    oa, oc, om = (degrees_of_freedom(name, 128 * batches, 128) for name in ("OA", "OC", "OM"))
    assert (oa, oc) == table[:2]
    assert om == pytest.approx(table[2], rel=0.03, abs=1)


@pytest.mark.parametrize(
    "row", [row for row in published.ROWS if "m=256" in row["options"]], ids=lambda r: r["options"]
)
def test_healey_2010_table_1(row):
    values = published.estimates(row, 400)
    error = values.std(ddof=1) / len(values) ** 0.5
    assert values.mean() == pytest.approx(float(row["observations"]), abs=3 * error)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("X", range(20), 4), "no estimator"),
        (("BM", range(20), 0), "at least 1"),
        (("A", range(20), 3), "at least 4"),
        (("OM", range(20), 5), "even"),
        (("OA", range(20), 11), "two batches"),
        (("BM", [], 1), "two batches"),
        (("BM", [1, np.nan, 2], 1), "finite"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ValueError, match=words):
        estimate(*arguments)
