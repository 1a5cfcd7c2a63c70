"""Problems in which one design alone has a shock, so that no other design's noise warns of it.

Every design earns 100, with a noise of its own, and perhaps a far larger one that all share on one
seed. That hides the shock everywhere but in the differences. The last design earns δ more on most
days. But it loses 30 on 5% of them, and so is 2·δ worse than the rest. With a windfall it is the
reverse: the design looks worse, and is the only good one.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.real.tables import on_a_family, share_good
from benchmarks.support.problems import without_zones
from benchmarks.support.target import Target
from simselect.study import Configuration, run_study
from simselect.study.configuration import stream
from simselect.study.runs import Trial

DELTA, LARGE_NOISE = 0.5, 20


@dataclass(frozen=True, eq=False)
class LoneShock(Configuration):
    shared: float = 0.0  # standard deviations
    own: float = 0.3
    shock: float = -30.0
    chance: float = 0.05

    def streams(self, address):
        designs = len(self.true_means)
        noises = [stream(address, design) for design in range(designs)]
        seeds = [stream(address, designs) for _ in range(designs)]
        days = stream(address, designs + 1)

        def one(design, count):
            values = self.true_means[design, 0] + self.own * noises[design].standard_normal(count)
            values += self.shared * seeds[design].standard_normal(count)
            if design == designs - 1:
                values += self.shock * ((days.random(count) < self.chance) - self.chance)
            return values[:, None]

        return lambda systems, counts: np.concatenate(list(map(one, systems, counts)))


def lone_shock(designs, shared, shock=-30.0, chance=0.05, own=0.3):
    means = np.full(designs, 100.0)
    means[-1] += shock * chance - np.sign(shock) * DELTA
    settings = {"objective": {"output": "profit", "goal": "max", "indifference": DELTA}}
    return LoneShock(settings, means, shared=shared, own=own, shock=shock, chance=chance)


def good_with_zones(configuration, runs):
    return run_study(configuration, runs=runs).good.mean


def good_within_a_budget(configuration, runs):
    """The selection must be within δ of the best, and its gap must hold."""
    budget = 150 * len(configuration.true_means)
    trial, good = Trial(without_zones(configuration, budget), {}, 0), 0
    for run in range(runs):
        selection = trial.selection(run)
        gap = selection.procedure.gap(selection.selected)
        good += trial.truth.shortfall(selection.selected) <= min(
            DELTA, DELTA if gap is None else gap
        )
    return good / runs


def good_from_a_table(configuration, runs):
    return share_good(configuration, [on_a_family(configuration, run)[2] for run in range(runs)])


WAYS = {"zones": good_with_zones, "budget": good_within_a_budget, "table": good_from_a_table}


def lone_losses(runs=1_000):
    print("| Designs | Shared noise | Zones | A budget | A table |")
    shares = []
    for designs, shared in product((2, 10, 30), (0, LARGE_NOISE)):
        found = [way(lone_shock(designs, shared), runs) for way in WAYS.values()]
        print(f"| {designs} | {shared} |", *(f"{share:.3f} |" for share in found), flush=True)
        shares += found
    yield Target("Good selections beside a lone loss, at worst", min(shares), least=0.95)


def lone_windfalls(runs=300):
    """A case that fails: the design is dismissed before its first windfall."""
    for designs, shared, first_stage in product((10, 30), (0, LARGE_NOISE), (None, 90)):
        settings = {"first_stage": first_stage} if first_stage else {}
        study = run_study(lone_shock(designs, shared, shock=30), settings, runs=runs)
        print(f"{designs} designs, shared noise {shared}, {settings}: good {study.good.mean:.3f}")
    return ()
