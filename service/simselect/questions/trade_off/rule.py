"""The curve: every system is matched by one listed system, to within δ on all objectives."""

import numpy as np

from simselect.procedures.core.board import NOBODY
from simselect.procedures.core.problem import NO_ZONE
from simselect.procedures.ladder.lists.rule import Cover, Draft, ListRule, Race
from simselect.stats.arrays import Bools, Floats, Ints

# As shares of δ. A system is left out if a listed one looks this close to it. The rest of δ is the
# room in which that is proved. A system that is listed already may be a little further off.
_THINNING, _LOYALTY = 0.33, 0.15
# So is one whose lead is within so many standard errors, up to this share. Otherwise a system that
# ties on one objective, and is far worse on the other, would often be listed for its luck.
_DOUBT, _MOST_THINNING = 2, 0.75
_TRIED = 3  # the listed systems with which another is paired, besides the one that covered it
_WEIGHT_OF_FIRST = 0.5


class Front(ListRule):
    pins_means = True

    def choose(self, race: Race, candidates: Ints) -> Ints:
        """It sweeps from the best on one objective, a known one if there is one.

        For the first system that is not matched yet, it lists the one that matches it and is best
        on the other objectives. With two objectives, that gives about the shortest list.
        """
        standings = race.standings
        scores, is_known = standings.scores[candidates], standings.is_known
        columns = np.argsort(~is_known, kind="stable")
        loyalty = _LOYALTY * race.was_listed[candidates]
        least = (_THINNING + loyalty)[:, None] * race.zones
        least[:, is_known] = race.zones[is_known]
        noise = standings.variances[candidates] * (1 - standings.correlations)
        noise /= np.maximum(standings.counts[candidates, None], 1)

        def is_matched(systems: Ints | int, by: slice | int) -> Bools:
            doubt = _DOUBT * np.sqrt(noise[systems] + noise[by])
            reach = np.maximum(least[by], np.minimum(doubt, _MOST_THINNING * race.zones))
            return np.asarray((scores[systems] - scores[by] < reach).all(axis=1))

        weights = np.where(np.arange(len(columns)) == columns[0], _WEIGHT_OF_FIRST, 1)
        merits = (scores - scores[:1]) / _units(race.zones, scores) @ weights
        merits += loyalty * (not is_known.all())
        covered_by = race.was_covered_by[candidates]
        left, listed = np.lexsort(-scores[:, columns[::-1]].T), []
        while len(left):
            matches = is_matched(left[0], slice(None))
            options = (matches | (candidates == covered_by[left[0]])).nonzero()[0]
            best = options[
                np.lexsort((-standings.counts[candidates[options]], -merits[options]))[0]
            ]
            listed.append(candidates[best])
            left = left[~is_matched(left, best) & (covered_by[left] != candidates[best])]
        return np.array(listed, np.int64)

    def cover(self, race: Race, listed: Ints, others: Ints) -> Cover:
        standings, each = race.standings, np.arange(len(others))
        leads = standings.own_leads(others[:, None], listed)
        promise = _promise(race, listed, others)
        targets = _targets(race, listed, others, promise)
        is_tried = promise >= np.sort(promise, axis=1)[:, -min(_TRIED, len(listed)), None]
        is_tried &= promise > -np.inf
        is_tried |= (listed == race.was_covered_by[others, None]) | (listed == targets[:, None])
        is_tried &= race.is_anchor[listed]
        is_tried[_excess(race, listed, leads).min(axis=1) < 1] = False
        rivals, anchors = is_tried.nonzero()
        leads[rivals, anchors] = standings.leads(others[rivals], listed[anchors])
        best = _excess(race, listed, leads).argmin(axis=1)
        leads = np.where(race.is_anchor[listed[best], None], leads[each, best], np.inf)
        return Cover(listed[best], leads, targets)

    def shortened(self, race: Race, draft: Draft) -> Draft:
        """One at a time, it drops each system without which all stay covered.

        Those that add least to the others are tried first.
        """
        listed, scores = draft.listed, race.standings.scores[draft.listed]
        added = [
            ((own - np.delete(scores, at, axis=0)) / race.zones).max(axis=1).min(initial=np.inf)
            for at, own in enumerate(scores)
        ]
        for at in np.argsort(added, kind="stable").tolist():
            if added[at] < 1:
                draft = self._without(race, draft, int(listed[at])) or draft
        return draft

    def _without(self, race: Race, draft: Draft, system: int) -> Draft | None:
        listed, is_orphan = draft.listed[draft.listed != system], draft.cover.anchors == system
        orphans = np.append(draft.others[is_orphan], system)
        found = self.cover_in_parts(race, listed, orphans)
        if not found.holds(race.zones).all():
            return None
        parts = zip(draft.cover, found, strict=True)
        cover = Cover(*(np.concatenate([kept[~is_orphan], new]) for kept, new in parts))
        return Draft(listed, np.concatenate([draft.others[~is_orphan], orphans]), cover)


def _units(zones: Floats, scores: Floats) -> Floats:
    """δ, or where there is none, the range of the scores."""
    ranges = np.ptp(scores, axis=0) if len(scores) else zones
    return np.where(zones > NO_ZONE, zones, np.where(ranges > 0, ranges, 1))


def _excess(race: Race, listed: Ints, leads: Floats) -> Floats:
    """(other, listed): the largest lead in zones. Below 1, the listed system covers the other."""
    exact = np.where(leads < race.zones, -np.inf, np.inf)
    excess = np.where(race.standings.is_known, exact, leads / race.zones).max(axis=2)
    return np.where(race.is_anchor[listed], excess, np.inf)


def _promise(race: Race, listed: Ints, others: Ints) -> Floats:
    """(other, listed): by how many deviations it looks covered. −inf if it cannot be."""
    standings = race.standings
    slack = race.zones - (standings.scores[others, None] - standings.scores[listed])
    deviations = np.sqrt(standings.variances[others, None] + standings.variances[listed])
    exact = np.where(slack > 0, np.inf, -np.inf)
    promise = np.where(standings.is_known, exact, slack / np.maximum(deviations, NO_ZONE))
    return np.nan_to_num(promise.min(axis=2), nan=-np.inf, neginf=-np.inf)


def _targets(race: Race, listed: Ints, others: Ints, promise: Floats) -> Ints:
    """The most promising of the listed systems that look so close that a proof would end."""
    standings = race.standings
    ahead = standings.scores[others, None] - standings.scores[listed]
    reach = np.where(standings.is_known, 1, _MOST_THINNING) * race.zones
    promise = np.where((ahead < reach).all(axis=2), promise, -np.inf)
    return np.where(promise.max(axis=1) > -np.inf, listed[promise.argmax(axis=1)], NOBODY)
