"""Who climbs next for a list, and how far each may have to. Neither bears on the guarantee."""

import numpy as np
from scipy.special import ndtri

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import OBJECTIVE
from simselect.procedures.ladder.climbing import front_width
from simselect.procedures.ladder.error_shares import Bound
from simselect.procedures.ladder.fixed.prospects import estimates
from simselect.procedures.ladder.lists.rule import Draft, Race
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.bounds import TRUSTED_SIZE

_PAIRED_BELOW = 0.85  # two climb together if their pair is narrower than this share of U and L
_BALANCE = 1.0
_RUNGS_SHARE = 0.03  # of a bound's error, roughly, on the rung that decides


class Climbing:
    """For one round."""

    def __init__(self, race: Race, draft: Draft, is_ready: Bools) -> None:
        """`is_ready` says of each listed system whether it needs nothing more for itself."""
        self._race, self._standings = race, race.standings
        self._first = race.standings.objectives[0]
        self._unready = draft.listed[~is_ready]
        self._listed = draft.listed
        is_open = ~draft.cover.holds(race.zones)
        opened, targets = draft.others[is_open], draft.cover.targets[is_open]
        # The loners have no hope but to fail a limit, or to turn out better than they look.
        self._loners = opened[targets == NOBODY]
        self._rivals, self._targets = opened[targets != NOBODY], targets[targets != NOBODY]

    def climbers(self, failed: int) -> Ints:
        """`failed` systems have been ruled out by their observations so far."""
        counts, is_anchor = self._standings.counts, self._race.is_anchor
        has_started = counts >= self._first.problem.first_stage
        waiting = np.union1d(self._rivals, self._loners)
        needs_scout = any(one.bounds.needs_scout for one in self._standings.objectives)
        if needs_scout and has_started.any() and has_started[self._listed].all():
            return self._unready if len(self._unready) else self._nearest_to_passing(waiting)
        duelling = is_anchor[self._targets]
        # While listed systems keep failing, some that may take their place start too.
        unstarted = waiting[~has_started[waiting]]
        best_first = np.argsort(-self._standings.scores[unstarted, 0], kind="stable")
        parts = (
            self._unready,
            self._loners[has_started[self._loners]],
            self._duels(self._rivals[duelling], self._targets[duelling]),
            unstarted[best_first][: front_width(failed) - 1],
        )
        climbers = np.unique(np.concatenate(parts))
        return climbers if len(climbers) else waiting

    def in_the_way(self) -> Ints:
        """All that keep the list from being an answer, but for those that only wait for another."""
        is_duelling = self._race.is_anchor[self._targets]
        parts = (self._unready, self._loners, self._rivals[is_duelling])
        return np.unique(np.concatenate([*parts, self.climbers(0)]))

    def _nearest_to_passing(self, systems: Ints) -> Ints:
        problem = self._first.problem
        means, variances = estimates(problem, self._first.bounds, systems)
        excess = (means[:, 1:] - problem.thresholds[0]) / np.sqrt(variances[:, 1:] + 1e-300)
        return systems[np.argsort(excess.max(axis=1, initial=0), kind="stable")[:1]]

    def _duels(self, rivals: Ints, anchors: Ints) -> Ints:
        """Of each rival and its anchor, one or both, by the objective furthest from proof."""
        standings, each = self._standings, np.arange(len(rivals))
        worst = (standings.leads(rivals, anchors) / self._race.zones).argmax(axis=1)
        own, theirs = standings.counts[rivals], standings.counts[anchors]
        own_width = standings.upper_widths[rivals, worst]
        their_width = standings.lower_widths[anchors, worst]
        pair_width = standings.pairs.of(rivals, anchors).widths[each, worst]
        is_paired = pair_width < _PAIRED_BELOW * (own_width + their_width)
        lags = (own < theirs) & standings.pairs.is_paired[worst]
        lags |= (own_width == np.inf) | (own < TRUSTED_SIZE) & standings.pairs.is_paired[worst]
        # Otherwise the rivals lower their U, or the anchor raises its L: whichever narrows the gap
        # for fewer observations. Narrowing a half-width h costs in proportion to n/h.
        apart = ~is_paired & ~lags
        with np.errstate(divide="ignore", invalid="ignore"):
            costs = np.where(apart & (own_width > 0), own / own_width, 0)
            rivals_cost = np.bincount(anchors, costs, len(standings.counts))[anchors]
            is_anchors_turn = (theirs / their_width < _BALANCE * rivals_cost) | (own_width == 0)
        is_anchors_turn |= their_width == np.inf
        rival_climbs = lags | np.where(apart, ~is_anchors_turn, own <= theirs)
        anchor_climbs = ~lags & np.where(apart, is_anchors_turn, theirs <= own)
        return np.concatenate([rivals[rival_climbs], anchors[anchor_climbs]])

    def likely_counts(self, pins_means: bool) -> Floats:
        """Where normal bounds around today's estimates would settle each system. 0 if one is."""
        standings, bounds, zones = self._standings, self._first.bounds, self._race.zones
        needed = np.zeros(len(standings.counts))
        to_pass, to_fail = self._to_rule_on_limits()
        listed = self._unready
        needed[listed] = np.maximum(to_pass[listed], standings.certifies_from[listed])
        if pins_means:
            to_pin = _size(bounds.errors.lower, standings.variances[listed], zones)
            needed[listed] = np.maximum(needed[listed], to_pin.max(axis=1))
        needed[self._loners] = np.minimum(to_fail, np.maximum(to_pass, TRUSTED_SIZE))[self._loners]
        to_cover = self._to_cover(self._rivals, self._targets)
        needed[self._rivals] = np.minimum(to_cover, to_fail[self._rivals])
        np.maximum.at(
            needed, self._targets, np.where(needed[self._rivals] == to_cover, to_cover, 0)
        )
        return np.nan_to_num(needed, posinf=0)

    def _to_rule_on_limits(self) -> tuple[Floats, Floats]:
        problem, bounds = self._first.problem, self._first.bounds
        means, variances = estimates(problem, bounds, np.arange(problem.systems))
        excess = np.delete(means, OBJECTIVE, axis=1) - problem.thresholds[0]
        sizes = _size(bounds.errors.fails, variances[:, 1:], np.abs(excess) + problem.tolerances)
        sizes = np.nan_to_num(sizes) * ~bounds.passed
        to_fail = np.where((excess > 0) & ~bounds.passed, sizes, np.inf)
        return sizes.max(axis=1, initial=0), to_fail.min(axis=1, initial=np.inf)

    def _to_cover(self, rivals: Ints, anchors: Ints) -> Floats:
        standings, zones = self._standings, self._race.zones
        errors = self._first.bounds.errors
        leads, _, upper = standings.differences(rivals, anchors)
        slack = np.maximum(zones - leads, zones / 3)
        noise = standings.variances[rivals] + standings.variances[anchors]
        paired = _size(errors.pair, noise * (1 - standings.correlations), slack)
        widths = standings.pairs.of(rivals, anchors).widths
        shared = np.minimum(standings.counts[rivals], standings.counts[anchors])[:, None]
        paired = np.where(widths < np.inf, shared * np.square(widths / slack), paired)
        paired = np.where(standings.pairs.is_paired, np.maximum(paired, TRUSTED_SIZE), np.inf)
        sizes = np.minimum(paired, _size(errors.upper, 2 * noise, slack))
        return np.asarray(np.where(upper < zones, 0, sizes).max(axis=1))


def _size(bound: Bound, variances: Floats, margins: Floats) -> Floats:
    return ndtri(bound.error * _RUNGS_SHARE) ** 2 * variances / np.square(margins)
