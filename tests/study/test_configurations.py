"""The synthetic problems have the means, spreads and correlations that they state."""

import numpy as np
import pytest

from simselect import InvalidInput
from simselect.demo.inventory import inventory
from simselect.study import (
    Configuration,
    inventory_configuration,
    paper_configuration,
    subjective_configuration,
)
from simselect.study.configuration import NOISES
from simselect.study.inventory import POLICIES, simulate

COUNT = 20_000


def sample(configuration, count=COUNT):
    """As (system, observation, output)."""
    systems = list(range(len(configuration.true_means)))
    rows = configuration.streams((0, 0, 0))(systems, [count] * len(systems))
    return rows.reshape(len(systems), count, -1)


def assert_mean(values, expected):
    # Four standard errors, since one call may check many means.
    assert np.all(abs(values.mean(axis=-1) - expected) <= 4 * values.std(axis=-1) / COUNT**0.5)


@pytest.mark.parametrize("noise", NOISES)
def test_noise_has_the_stated_mean_and_variance(noise):
    values = sample(Configuration({}, [3, -1], [4, 0.25], noise))[:, :, 0]
    deviations = values - [[3], [-1]]
    assert_mean(deviations, 0)
    assert_mean(deviations**2, [4, 0.25])
    if noise != "normal":
        assert np.all((np.mean(deviations**3, axis=1) < 0) == noise.startswith("left"))


def test_correlations():
    one, other = sample(
        Configuration({}, np.zeros((2, 2)), correlation=0.6, output_correlation=-0.5)
    )
    assert_mean(one[:, 0] * other[:, 0], 0.6)
    assert_mean(one[:, 0] * one[:, 1], -0.5)
    assert_mean(one.T**2, 1)


def test_the_correlation_of_binary_outputs_is_that_of_the_zeros_and_ones():
    one, other = sample(Configuration({}, [0.85, 0.85], noise="binary", correlation=0.5))[:, :, 0]
    assert_mean(one, 0.85)
    assert_mean(one * other, 0.85**2 + 0.5 * 0.85 * 0.15)


def test_a_long_run_starts_in_steady_state():
    values = sample(Configuration({}, np.zeros(COUNT), autocorrelation=0.9), 2)[:, :, 0].T
    assert_mean(values**2, 1)
    assert_mean(values[0] * values[1], 0.9)


@pytest.mark.parametrize(
    "configuration",
    [
        paper_configuration("DM", 3, correlation=0.5, autocorrelation=0.8, noise="lognormal"),
        inventory_configuration(),
    ],
)
def test_an_observation_depends_on_its_address_alone(configuration):
    whole, draw = sample(configuration, 30), configuration.streams((0, 0, 0))
    parts = [draw([2], [1]), draw([0, 2], [30, 20])[30:], draw([2], [9])]
    np.testing.assert_array_equal(np.concatenate(parts), whole[2])
    assert not np.array_equal(configuration.streams((0, 0, 1))([2], [30]), whole[2])


def test_the_papers_means():
    def in_zones(configuration):
        return np.round(configuration.true_means * 20**0.5, 9).T.tolist()

    assert in_zones(paper_configuration("DM", 5, constraints=2)) == [
        [0, 0, 1, 3, 4],
        [-1, -1, -1, 1, 1],
        [-1, -1, -1, -1, -1],
    ]
    assert in_zones(paper_configuration("MIM", 4)) == [[0, 1, 2, 3], [-2, -1, 1, 2]]
    assert in_zones(paper_configuration("MFC", 4)) == [[1, 0, -1, -1]]
    assert in_zones(subjective_configuration(4, 2, met=3)) == [[0, 1, 2, 2], [3, 3, 5, 5]]
    assert in_zones(subjective_configuration(2, 0, met=5))[1] == [8, 8]


def test_the_studys_inventory_is_the_demos():
    demands = np.array([np.random.default_rng(seed).poisson(25, 100) for seed in range(77)])
    one_by_one = [
        list(inventory({"reorder_point": s, "order_up_to": up_to}, seed).values())
        for seed, (s, up_to) in enumerate(POLICIES.tolist())
    ]
    np.testing.assert_allclose(simulate(POLICIES, demands), one_by_one, rtol=1e-12)


def test_the_inventorys_exact_means_are_those_of_zhou_et_al_figure_8():
    means = dict(zip(map(tuple, POLICIES.tolist()), inventory_configuration().means, strict=True))
    assert means[28, 60] == pytest.approx([0.9981, 0.0211, 113.9701], abs=5e-5)
    assert means[26, 60] == pytest.approx([0.9972, 0.0279, 113.2690], abs=5e-5)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"means": []}, "means"),
        ({"means": [0, np.nan]}, "means"),
        ({"means": [0, 2], "noise": "binary"}, "means"),
        ({"variances": [1, 2, 3]}, "variances"),
        ({"variances": -1}, "variances"),
        ({"noise": "cauchy"}, "noise"),
        ({"correlation": -0.2}, "correlation"),
        ({"autocorrelation": 1}, "autocorrelation"),
    ],
)
def test_a_bad_configuration_names_its_field(given, field):
    with pytest.raises(InvalidInput) as refusal:
        Configuration({}, **{"means": [0, 1], **given})
    assert refusal.value.errors[0].field == field
