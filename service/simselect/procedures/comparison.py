"""Pairwise comparison of systems that are sampled in lockstep, as in KN.

System j beats system i at stage r once Σ X_j − Σ X_i has left the continuation region upwards.
An exact tie goes to the lower index. Many stages are screened at once, and the first at which any
pair is decided is reported.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from simselect.procedures.board import Board
from simselect.procedures.feasibility import widened_zone
from simselect.procedures.flat import patience
from simselect.procedures.paths import Paths
from simselect.procedures.problem import OBJECTIVE, Problem
from simselect.procedures.sampler import NEVER, Steps
from simselect.procedures.spread import Spread
from simselect.stats.arrays import Floats, Ints
from simselect.stats.boundary import Boundary
from simselect.stats.variance import running_variance, two_sample_variance

# Pairs × stages in one screen. Whatever lies past the first decision is wasted work.
_SCREEN_SIZE = 12_000


class Uneven(Enum):
    """How to compare at stage r when one system has more than r observations."""

    RECALL = auto()  # use only its first r
    CATCH_UP = auto()  # wait until the other has as many
    AVERAGES = auto()  # use r times its mean over all of them
    MEMORY = auto()  # as AVERAGES, even while both have more than r (SSM)


class Verdicts(NamedTuple):
    """The pairs decided at one stage, ordered by loser and then by the winner's lead."""

    stage: int
    losers: list[int]
    winners: list[int]


class Comparison:
    """Compares `systems`, by default all, with error β2 for each pair. Make it after their first
    stage, from which it estimates S²_ij.
    """

    def __init__(
        self,
        problem: Problem,
        paths: Paths,
        board: Board,
        error: float,
        uneven: Uneven = Uneven.RECALL,
        systems: Ints | None = None,
    ) -> None:
        self._problem, self._paths, self._board, self._uneven = problem, paths, board, uneven
        self.boundary = Boundary(error, problem.shape)
        self.patience = patience(problem, OBJECTIVE, error, problem.delta)
        self._two_sample = problem.options.two_sample
        self._spread = Spread(problem)
        self._dof = self._spread.dof(problem.first_stage)
        self.own = np.zeros(problem.systems)  # S²_i
        # S²_ij. It is infinite while unknown, and for a pair that is not to be compared.
        self.paired = np.full((problem.systems,) * 2, np.inf)
        self.flat = ~np.eye(problem.systems, dtype=bool)  # pairs whose S²_ij is still unknown
        self._any_flat = True
        self._zones = None if problem.zones == "fixed" else np.full_like(self.paired, problem.delta)
        everyone = np.arange(problem.systems)
        self.estimate(everyone if systems is None else systems, problem.first_stage)
        if systems is not None:
            absent = np.setdiff1d(everyone, systems)
            self.flat[absent] = self.flat[:, absent] = False
            self._any_flat = bool(self.flat.any())

    def estimate(self, systems: Ints, count: int) -> None:
        """Estimate the unknown variances among `systems` from their first `count` observations."""
        unknown = self.flat[systems[:, None], systems]
        involved = unknown.any(axis=1)
        if not involved.any():
            return
        systems, unknown = systems[involved], unknown[involved][:, involved]
        pairs = (systems[:, None], systems)
        values = self._paths.sampler.read_many(systems, 0, count)[:, :, OBJECTIVE]
        variance = self._spread.paired(values)
        known = unknown & ((variance > 0) | (count >= self.patience))
        self.paired[pairs] = np.where(known, variance, self.paired[pairs])
        self.flat[pairs] = unknown & ~known
        self._any_flat = bool(self.flat.any())
        own = self.own[systems]
        self.own[systems] = np.where(own > 0, own, self._spread.own(values))
        if self._zones is not None:
            means = values.mean(axis=1)
            gap = means[:, None] - means
            zones = widened_zone(self._problem, self._problem.delta, gap, variance, count)
            self._zones[pairs] = np.where(known, zones, self._zones[pairs])

    def set_variances(self, systems: Ints, variances: Floats, dof: int) -> None:
        """Use other estimates from now on; they must cover every pair that is still compared."""
        self.paired[systems[:, None], systems] = variances
        self.paired[systems, systems] = np.inf
        self._dof, self._any_flat = dof, False

    def settle(self, verdicts: Verdicts) -> None:
        """Never compare these pairs again."""
        self.paired[verdicts.losers, verdicts.winners] = np.inf
        self.paired[verdicts.winners, verdicts.losers] = np.inf

    def knock_out(self, first: int, until: int = NEVER) -> Steps:
        """From stage `first` on, sample the contenders and drop each one that another beats.

        It ends when one is left, or after stage `until`. This is KN, or with `Uneven.MEMORY` SSM.
        """
        sampler, board = self._paths.sampler, self._board
        systems, stage = board.standing(), first - 1
        while len(systems) > 1 and stage < until:
            last = yield from sampler.reach(systems, stage)
            self._paths.extend(systems)
            verdicts = self.screen(systems, sampler.taken[systems], stage + 1, min(last, until))
            stage = verdicts.stage
            sampler.advance(systems, stage)
            for loser, winner in zip(verdicts.losers, verdicts.winners, strict=True):
                if board.is_standing(loser):
                    board.drop_inferior(loser, winner)
            if verdicts.losers:
                systems = board.standing()

    def screen(self, systems: Ints, counts: Ints, first: int, last: int) -> Verdicts:
        """Compare `systems` at stages `first` to `last` at most, and stop at the first verdict.

        `counts` are their sample sizes r_i beforehand; those that lag a stage are taken to be
        sampled up to it. Without a verdict, the result names the last stage screened. The caller
        must go on to the stage returned.
        """
        if len(systems) < 2:
            return Verdicts(last, [], [])
        last = min(last, first + max(_SCREEN_SIZE // len(systems) ** 2, 0), 2 * first)
        if self._any_flat and self.flat[systems[:, None], systems].any():
            period = self._problem.first_stage
            if first % period == 0:
                self.estimate(systems, first)
            last = min(last, first + period - 1 - first % period)
        stages = np.arange(first, last + 1)
        sums = self._paths.objective_sums(systems, first, last)
        moving = counts <= last
        is_even = counts.max() <= first
        if not is_even and self._uneven in (Uneven.AVERAGES, Uneven.MEMORY):
            averaged = self._paths.objective_means(systems, counts)[:, None] * stages
            sums = np.where(counts[:, None] > stages, averaged, sums)
        # A pair is compared only if one of the two moves, so only those need a row.
        rows = slice(None) if is_even or self._uneven is Uneven.MEMORY else moving
        centres = self._paths.centres[systems, OBJECTIVE]
        lead = (centres[rows, None] - centres)[:, :, None] * stages
        lead += sums[rows, None] - sums
        variance, zone, dof = self._region(systems, counts, rows, stages, lead)
        limit = self.boundary.reach(variance, zone, dof) - self.boundary.slope(zone) * stages
        decided = np.abs(lead) >= limit
        if not is_even and self._uneven is not Uneven.MEMORY:
            pick = np.maximum if self._uneven is Uneven.CATCH_UP else np.minimum
            decided &= pick(counts[rows, None], counts)[:, :, None] <= stages
        at_stage = decided.reshape(-1, len(stages)).any(axis=0)
        step = int(at_stage.argmax())
        if not at_stage[step]:
            return Verdicts(last, [], [])
        row, column = decided[:, :, step].nonzero()
        if not variance[row, column, min(step, variance.shape[2] - 1)].all():
            self._board.assumed_constant.add(OBJECTIVE)
        # Rounding could make three level systems lead each other in a circle, but not their totals.
        totals = centres * (first + step) + sums[:, step]
        leads = totals[rows][row] - totals[column]
        return _verdicts(first + step, systems[rows][row], systems[column], leads)

    def _region(
        self, systems: Ints, counts: Ints, rows: Any, stages: Ints, lead: Floats
    ) -> tuple[Floats, Any, Any]:
        """Variance, zone and degrees of freedom, to be broadcast over (row, column, stage)."""
        problem, pairs = self._problem, (systems[rows, None], systems)
        variance = self.paired[pairs][:, :, None]
        if problem.options.update_variance:
            values = self._paths.sampler.read_many(systems, 0, int(stages[-1]))[:, :, OBJECTIVE]
            size = np.maximum.outer(np.abs(values[rows, 0]), np.abs(values[:, 0]))[:, :, None]
            updated = np.array(
                [
                    running_variance(own - values, scale)[:, stages - 1]
                    for own, scale in zip(values[rows], size, strict=True)
                ]
            )
            variance = np.where(np.isinf(variance), np.inf, updated)
            zone = widened_zone(problem, problem.delta, lead / stages, variance, stages)
            return variance, zone, stages - 1
        if self._two_sample:
            own, sizes = self.own[systems][:, None], np.maximum(counts[:, None], stages)
            variance = two_sample_variance(
                self._two_sample, variance, (own[rows, None], own), (sizes[rows, None], sizes)
            )
        zone = problem.delta if self._zones is None else self._zones[pairs][:, :, None]
        return variance, zone, self._dof


def _verdicts(stage: int, one: Ints, other: Ints, lead: Floats) -> Verdicts:
    """Name winner and loser of each decided pair, which may be listed from both sides."""
    one_wins = (lead > 0) | ((lead == 0) & (one < other))
    winners, losers = np.where(one_wins, one, other), np.where(one_wins, other, one)
    order = np.lexsort((winners, -np.abs(lead), losers))
    return Verdicts(stage, losers[order].tolist(), winners[order].tolist())
