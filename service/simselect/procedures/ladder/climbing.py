"""Who climbs next. Any rule would keep the guarantee; this one aims at few observations."""

from typing import NamedTuple

import numpy as np

from simselect.procedures.core.problem import OBJECTIVE, Problem
from simselect.procedures.core.sampler import Sampler
from simselect.procedures.ladder.bounds import LadderBounds
from simselect.stats.arrays import Bools, Floats, Ints

_PAIRED_BELOW = 1.3  # a rival is *paired* if its P is narrower than this many times its U
_BALANCE = 1.5
_THIN_ROUND, _FILLED_ROUND = 0.01, 0.02  # as shares of the observations so far
WISHED_SYSTEMS = 128  # on which idle slots may look ahead


def front_width(tried: int) -> int:
    """It grows while leader after leader proves infeasible.

    A narrow front wastes few observations, but in a large field it would take many rounds.
    """
    return 1 + max(tried // 6, tried // 4 - 10)


class Race(NamedTuple):
    """The living systems, the most promising first, and how each stands to the leader."""

    living: Ints
    rivals: Bools  # it could still be δ better than the leader
    pair_widths: Floats  # infinite where there is no pair


class Climbing:
    def __init__(self, problem: Problem, sampler: Sampler, bounds: LadderBounds) -> None:
        self._problem, self._sampler, self._bounds = problem, sampler, bounds
        self._ever_in_front = np.zeros(problem.systems, bool)

    def choose(self, race: Race) -> Bools:
        """Which of the race's living systems climb a rung."""
        bounds, living = self._bounds, race.living
        certified = bounds.is_certified(living)
        climbs = self._duel(race) if certified[0] else None
        if climbs is None:
            climbs = self._advance(race, certified)
        return self._filled(race, climbs)

    def _duel(self, race: Race) -> Bools | None:
        """A certified leader against its rivals; None when it is the leader's turn alone."""
        bounds, (living, rivals, pair_widths) = self._bounds, race
        rungs, widths = bounds.rung[living], bounds.upper_width[living]
        paired = rivals & (pair_widths < _PAIRED_BELOW * widths)
        unpaired, lagging = rivals & ~paired, paired & (rungs < rungs[0])
        if not unpaired.any():
            if lagging.any():
                return lagging
            climbs = paired & (rungs == rungs[0])
            climbs[0] = True
            return climbs
        # Either the rivals lower their U, or the leader raises its L: whichever narrows the gap
        # for fewer observations. Narrowing a half-width h costs in proportion to n/h.
        sizes = bounds.sizes(living)
        with np.errstate(divide="ignore"):
            leader_cost = sizes[0] / bounds.lower_width[living[0]]
            rivals_cost = (sizes[unpaired] / widths[unpaired]).sum()
        return unpaired | lagging if leader_cost >= _BALANCE * rivals_cost else None

    def _advance(self, race: Race, certified: Bools) -> Bools:
        """The leader, the *front*, and those that will have to climb whatever its L turns out."""
        bounds, living = self._bounds, race.living
        rungs, climbs = bounds.rung[living], np.zeros(len(living), bool)
        if rungs[0] >= bounds.rungs.first:
            reaches = bounds.upper[living] - bounds.objective[living[0]] >= self._problem.delta
            climbs = race.rivals & reaches & (rungs < rungs[0])
        front = np.arange(min(front_width(int(self._ever_in_front.sum())), len(living)))
        front = front[~np.logical_or.accumulate(certified[front])]
        self._ever_in_front[living[front]] = True
        climbs[front] = climbs[0] = True
        return climbs

    def _filled(self, race: Race, climbs: Bools) -> Bools:
        """Among many near ties, one lucky system after another would lead and climb alone."""
        costs = self._bounds.sizes(race.living, 1) - self._bounds.sizes(race.living)
        cost, used = costs[climbs].sum(), self._sampler.used / self._problem.batch
        if cost >= _THIN_ROUND * used:
            return climbs
        waiting = race.rivals & ~climbs
        return climbs | (waiting & (cost + (costs * waiting).cumsum() <= _FILLED_ROUND * used))

    def likely_next(self, race: Race, climbs: Bools) -> Ints:
        """Resting systems on which idle slots may look ahead, the likeliest to climb first."""
        if not self._problem.deterministic[OBJECTIVE]:
            return race.living[race.rivals & ~climbs][:WISHED_SYSTEMS]
        # Those behind a system that looks feasible get a turn only if it fails after all.
        means = self._bounds.means[race.living, 1:]
        looks_feasible = (means <= self._problem.thresholds[0]).all(axis=1)
        is_behind = looks_feasible.cumsum() > looks_feasible
        return race.living[~is_behind & ~climbs][:WISHED_SYSTEMS]
