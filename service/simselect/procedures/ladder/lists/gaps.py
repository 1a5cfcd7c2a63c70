"""A list for a job with no zones: how far another system may still lie beyond it."""

import numpy as np

from simselect.procedures.core.problem import NO_ZONE
from simselect.procedures.ladder.fixed.prospects import has_bounds
from simselect.procedures.ladder.lists.listing import Listing
from simselect.procedures.ladder.lists.rule import Draft
from simselect.stats.arrays import Bools, Floats, Ints

_ERRORS_IN_A_ZONE = 5
_NEXT_TO_NONE = 1e-6


class ListingWithGaps(Listing):
    """Working zones stand in for δ. They steer the sampling and the list, and are not claimed."""

    _gaps: Floats | None = None

    @property
    def gaps(self) -> Floats | None:
        return self._gaps

    def _is_anchor(self, systems: Ints) -> Bools:
        """It need not have passed: the answer reports its bounds on the limits."""
        has_own = (self.standings.lower[systems] > -np.inf).all(axis=1)
        return has_own & has_bounds(self.bounds, systems)

    def _set_zones(self, size: float) -> None:
        """About what samples of this size can show."""
        noise = np.array([one.bounds.peer_variances[0] for one in self.standings.objectives])
        zones = np.maximum(_ERRORS_IN_A_ZONE * np.sqrt(noise / size), NO_ZONE)
        self.zones = np.where(self.standings.is_known, self.whole.indifferences, zones)

    def _settle(self) -> None:
        """Pick the last list, and work out its gaps. Systems with bounds go first, if that pays."""
        race, candidates = self._race(self.zones), self._candidates()
        lists = [
            self.rule.choose(race, among)
            for among in (candidates[race.is_anchor[candidates]], candidates)
        ]
        # With next to no zones, every pair that could narrow a gap is read.
        race = self._race(np.where(self.standings.is_known, self.zones, self.zones * _NEXT_TO_NONE))
        drafts = [self._drafted(race, listed) for listed in lists if len(listed)]
        drafts = drafts or [self._drafted(race, lists[0])]
        self.draft = draft = min(drafts, key=lambda one: int(self._is_open(one).sum()))
        is_open = self._is_open(draft)
        self._recall(np.union1d(draft.listed, draft.others[is_open]))
        self._set_aside(draft.others[~is_open], draft.cover.anchors[~is_open])
        is_anchor = race.is_anchor[draft.listed]
        if is_anchor.any() and (is_anchor.all() or not is_open.all()):
            gaps = draft.cover.leads[~is_open].max(axis=0, initial=0)
            self._gaps = np.where(gaps > NO_ZONE, gaps, 0)

    def _is_open(self, draft: Draft) -> Bools:
        """Of the others: those with no bound, and those beyond the list that look infeasible."""
        leads, is_known = draft.cover.leads, self.standings.is_known
        has_bound = (leads < np.where(is_known & (not is_known.all()), self.zones, np.inf)).all(1)
        is_likely = has_bound & np.isin(draft.others, self._candidates())
        gaps = leads[is_likely].max(axis=0, initial=0)
        return ~(has_bound & ((leads <= gaps) | (leads < self.zones)).all(axis=1))
