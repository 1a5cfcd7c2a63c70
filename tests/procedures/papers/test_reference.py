"""The block-wise procedures against plain ones that go a stage at a time, as the papers do.

The references share no code with the product: they solve their own error equations too.
"""

import itertools
import statistics

import numpy as np
import pytest
from scipy.optimize import brentq

from simselect.stats.error_budgets import simultaneous_errors
from simselect.study import Configuration, paper_configuration
from tests.procedures.driving import drive, source

ALPHA = 0.05


class DormancyWithRecall:
    """MD_R with F_B, for independent systems and thresholds of 0 (Healey 2010, section 5.2.3)."""

    def __init__(self, rows, systems, constraints, zone, first_stage):
        self.rows, self.zone, self.n0 = rows, zone, first_stage
        self.constraints = range(1, constraints + 1)
        self.undecided, self.feasible = set(range(systems)), set()
        self.superiors = {i: set() for i in range(systems)}
        self.passed = {i: set() for i in range(systems)}
        self.counts = [first_stage] * systems
        self.last_sampled, self.switches = systems - 1, systems
        self.events = []

        def bound(beta, j):
            return (1 - beta) ** j + (1 - beta) + (1 - beta) ** (systems - j - 1) - 2

        beta = brentq(lambda b: min(bound(b, j) for j in range(systems)) - 1 + ALPHA, 0, 0.5)
        self.comparison_error, self.check_error = beta, beta / constraints

    def column(self, system, column, count):
        return self.rows(0, system, 0, count)[:, column]

    def boundary(self, stage, error, first_stage_values):
        h2 = (self.n0 - 1) * ((2 * error) ** (-2 / (self.n0 - 1)) - 1)
        variance = np.var(first_stage_values, ddof=1)
        return max(0, h2 * variance / (2 * self.zone) - self.zone * stage / 2)

    def alive(self):
        return sorted(self.undecided | self.feasible)

    def active(self):
        return [i for i in self.alive() if not self.superiors[i]]

    def note(self, kind, system):
        self.events.append((sum(self.counts), kind, system, self.counts[system]))

    def remove(self, kind, system):
        self.undecided.discard(system)
        self.feasible.discard(system)
        self.note(kind, system)

    def release(self):
        alive = set(self.alive())
        for i in alive:
            if self.superiors[i] and not self.superiors[i] & alive:
                self.note("woke", i)
            self.superiors[i] &= alive

    def check(self, i, stage):
        for column in set(self.constraints) - self.passed[i]:
            total = self.column(i, column, stage).sum()
            limit = self.boundary(stage, self.check_error, self.column(i, column, self.n0))
            if total >= limit:
                self.remove("infeasible", i)
                return
            if total <= -limit:
                self.passed[i].add(column)
        if len(self.passed[i]) == len(self.constraints):
            self.undecided.remove(i)
            self.feasible.add(i)
            self.note("feasible", i)
            for j in self.alive():
                if i in self.superiors[j]:
                    self.remove("inferior", j)

    def compare(self, stage):
        active, feasible, winners = self.active(), set(self.feasible), {}
        for i, j in itertools.permutations(active, 2):
            # Two systems that are both past this stage were compared at it when they got there.
            if stage in (self.counts[i], self.counts[j]):
                differences = self.column(j, 0, stage) - self.column(i, 0, stage)
                limit = self.boundary(stage, self.comparison_error, differences[: self.n0])
                if differences.sum() >= limit:
                    winners.setdefault(i, set()).add(j)
        for i in winners:
            if winners[i] & feasible:
                self.remove("inferior", i)
        for i in set(winners) & set(self.alive()):
            self.superiors[i] = winners[i] & set(self.alive())
            if self.superiors[i]:
                self.note("dormant", i)

    def run(self):
        sampled = self.alive()
        while True:
            for i in sampled:
                if i in self.undecided:
                    self.check(i, self.counts[i])
            self.release()
            if self.active():
                self.compare(min(self.counts[i] for i in self.active()))
                self.release()
            if not self.undecided and len(self.feasible) < 2:
                return self
            stage = min(self.counts[i] for i in self.active())
            sampled = [i for i in self.active() if self.counts[i] == stage]
            for i in sampled:
                self.counts[i] += 1
                self.switches += i != self.last_sampled
                self.last_sampled = i


@pytest.mark.parametrize(
    ("means", "systems", "constraints", "variances"),
    [("DM", 6, 1, (0.2, 1)), ("MIM", 7, 2, (0.4, 1.5)), ("DM", 4, 3, (0.6, 0.6))],
)
def test_md_r_agrees_decision_for_decision(means, systems, constraints, variances):
    shape = {"constraints": constraints, "variances": variances, "first_stage": 8}
    configuration, kinds = paper_configuration(means, systems, **shape), set()
    for seed in range(12):
        rows = source(configuration, seed)
        plain = DormancyWithRecall(rows, systems, constraints, 8**-0.5, 8).run()
        trace = drive({**configuration.settings, "procedure": "MD_R"}, systems, rows)
        events = [(e.used, e.kind, e.system, e.observations) for e in trace.events[1:-1]]
        assert sorted(events) == sorted(plain.events)
        assert (trace.standing, trace.spent) == (plain.alive(), plain.counts)
        assert trace.switches == plain.switches
        kinds.update(event.kind for event in trace.events)
    assert kinds >= {"feasible", "infeasible", "inferior", "dormant", "woke"}


@pytest.mark.slow
def test_md_r_decides_each_pair_as_if_neither_had_rested():
    """What its proof needs. Narrow regions and many wakings make skipped stages matter often."""
    systems, zone, first_stage = 8, 0.1, 3
    settings = {
        "procedure": "MD_R",
        "confidence": 0.5,
        "first_stage": first_stage,
        "objective": {"output": "x", "goal": "max", "indifference": zone},
        "constraints": [{"output": "y", "at_most": 0, "tolerance": zone}],
    }
    configuration = Configuration(settings, [[0, zone]] * systems, variances=[[0.3, 1]] * systems)
    _, error = simultaneous_errors(0.5, systems, 1, 1, False)
    h2 = (first_stage - 1) * ((2 * error) ** (-2 / (first_stage - 1)) - 1)
    for seed in range(300):
        rows = source(configuration, seed)
        trace = drive(settings, systems, rows)
        for event in trace.events:
            if event.kind in ("dormant", "inferior"):
                pair = (event.because_of, event.system)
                count = min(trace.spent[system] for system in pair)
                differences = np.subtract(*(rows(0, system, 0, count)[:, 0] for system in pair))
                reach = h2 * differences[:first_stage].var(ddof=1) / (2 * zone)
                lead = differences.cumsum()[first_stage - 1 :]
                is_outside = np.abs(lead) >= reach - zone * np.arange(first_stage, count + 1) / 2
                assert lead[is_outside][0] > 0, (seed, event)


def test_paulson_agrees_with_its_rule_at_every_stage():
    chances, odds = [0.3, 0.55, 0.5, 0.6, 0.2], 1.7
    objective = {"output": "x", "goal": "max", "indifference": 0.1, "binary": True}
    job = {"procedure": "Paulson", "objective": objective, "options": {"odds_ratio": odds}}
    for seed in range(10):
        rows = source(Configuration({}, chances, noise="binary"), seed)
        alive, counts = set(range(5)), [0] * 5

        def successes(system, count, rows=rows):
            return rows(0, system, 0, count).sum()

        while len(alive) > 1:
            counts = [count + (i in alive) for i, count in enumerate(counts)]
            alive = {
                i
                for i in alive
                if sum(
                    odds ** (successes(j, counts[j]) - successes(i, counts[j]))
                    for j in range(5)
                    if j != i
                )
                <= 4 / ALPHA
            }
        trace = drive(job, 5, rows)
        assert (trace.standing, trace.spent) == (sorted(alive), counts)


def test_kn_plus_plus_agrees_with_variances_computed_afresh():
    configuration = paper_configuration("MDM", 5, first_stage=10, patterns=("INC", "CONST"))
    zone, error = 10**-0.5, 1 - (1 - ALPHA) ** (1 / 4)
    for seed in range(6):
        rows = source(configuration, seed)
        alive, counts, stage = list(range(5)), [0] * 5, 9

        def beats(j, i, stage, rows=rows):
            differences = (rows(0, j, 0, stage) - rows(0, i, 0, stage))[:, 0].tolist()
            dof = stage - stage % 10 - 1
            h2 = dof * ((2 * error) ** (-2 / dof) - 1)
            variance = statistics.variance(differences[: dof + 1])
            return sum(differences) > max(0, h2 * variance / (2 * zone) - zone * stage / 2)

        while len(alive) > 1:
            stage += 1
            counts = [stage if i in alive else count for i, count in enumerate(counts)]
            alive = [i for i in alive if not any(beats(j, i, stage) for j in alive if j != i)]
        trace = drive({**configuration.settings, "procedure": "KN++"}, 5, rows)
        assert (trace.standing, trace.spent) == (alive, counts)
