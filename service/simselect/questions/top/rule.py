"""The short list: the best so many, and no other system may beat any one of them by δ."""

from dataclasses import dataclass

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.ladder.lists.rule import Cover, ListRule, Race
from simselect.stats.arrays import Ints

_LOYALTY = 0.1  # of δ: a newcomer must lead a listed system by this, or ties would swap for ever


@dataclass(frozen=True)
class BestFew(ListRule):
    count: int

    def choose(self, race: Race, candidates: Ints) -> Ints:
        scores = race.standings.scores[candidates, 0]
        if not race.standings.is_known[0]:
            scores = scores + _LOYALTY * race.zones[0] * race.was_listed[candidates]
        # Of exact ties, the one that is further along.
        order = np.lexsort((-race.standings.counts[candidates], -scores))
        return candidates[order[: self.count]]

    def cover(self, race: Race, listed: Ints, others: Ints) -> Cover:
        """While the list is not full, only a limit can keep a system off it."""
        standings, zone = race.standings, race.zones[0]
        if len(listed) < self.count:
            return Cover.none(len(others), 1)
        leads = standings.own_leads(others[:, None], listed)[:, :, 0]
        rivals, anchors = (leads >= zone).nonzero()
        leads[rivals, anchors] = standings.leads(others[rivals], listed[anchors])[:, 0]
        leads[:, ~race.is_anchor[listed]] = np.inf
        # Of equal bounds, such as infinite ones, the last in the list counts.
        worst = listed[::-1][leads[:, ::-1].argmax(axis=1)]
        ahead = standings.scores[others, 0] - standings.scores[listed, 0].min()
        targets = np.where(ahead < zone / 2, worst, NOBODY)
        return Cover(worst, leads.max(axis=1, keepdims=True), targets)
