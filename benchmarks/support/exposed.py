"""For each share of the ladder's error, a problem on which little else stands between it and a
wrong answer, and the way of spoiling that share which the problem exposes.
"""

from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.support.problems import without_zones
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.study import Configuration

CONFIDENCE = 0.8


class Exposed(NamedTuple):
    configuration: Configuration
    runs: int
    bound: str  # a field of `error_shares.Errors`
    factor: float  # by which a spoilt ladder's error for that bound is too large


def _problem(means, variances, zone, is_known=False, **noise):
    """`means` are in zones: x, and then each y against a threshold of 0."""
    means = zone * np.array(means, float)
    objective = {"output": "x", "goal": "max", "indifference": zone, "deterministic": is_known}
    settings = {
        "procedure": "ladder",
        "confidence": CONFIDENCE,
        "objective": objective,
        "constraints": [
            {"output": f"y{at}", "at_most": 0, "tolerance": zone} for at in range(1, means.shape[1])
        ],
        "common_random_numbers": bool(noise),
    }
    return Configuration(settings, means, variances, **noise)


def _slippage(systems):
    return [[1.001]] + [[0]] * (systems - 1)


def exposed_cases():
    quiet_best, quiet_rival = [1e-6] + [1] * 59, [1, 1e-6]
    on_the_edge, none_feasible = [[0] + [-1] * 20], [[0, 1]] * 60
    return {
        # U has no factor k to lose, but it is divided among a dozen rungs.
        "U": Exposed(_problem(_slippage(2), quiet_rival, 0.05), 100, "upper", 12),
        # These four get the whole of α. The last two lose only their factor k.
        "L": Exposed(_problem(_slippage(60), quiet_best, 0.1), 40, "lower", 4 * 60),
        "P": Exposed(
            _problem(_slippage(60), 1, 0.03, correlation=[1] + [0.95] * 59), 40, "pair", 2.5 * 60
        ),
        "infeasibility": Exposed(_problem(on_the_edge, 1, 0.2), 30, "fails", 4 * 20),
        "infeasibility, with a known objective": Exposed(
            _problem(on_the_edge, [0] + [1] * 20, 0.2, True), 60, "fails", 20 / 0.6
        ),
        "passing": Exposed(_problem(none_feasible, 1, 0.07), 25, "passes", 60),
        "passing, with a known objective": Exposed(
            _problem(none_feasible, [0, 1], 0.07, True), 20, "passes", 60
        ),
        # Without zones, every constraint's bound is reported, and so needs its own part of γ.
        "the bounds of a budget": Exposed(
            without_zones(_problem([[0] + [-1] * 40], [0] + [1] * 40, 0.2, True), 400),
            20,
            "passes",
            100,
        ),
    }


@contextmanager
def spoilt(case):
    sound = LadderBounds.__init__

    def with_more_error(self, problem, sampler, board, rungs, shares):
        bound = getattr(shares, case.bound)
        shares = shares._replace(**{case.bound: bound._replace(error=bound.error * case.factor)})
        sound(self, problem, sampler, board, rungs, shares)

    with mock.patch.object(LadderBounds, "__init__", with_more_error):
        yield
