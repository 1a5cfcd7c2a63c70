"""The designs along the trade-off between two to four objectives, with none that matters missed."""

from collections.abc import Iterator, Mapping

import numpy as np

from simselect.answers.charts.response import response
from simselect.answers.charts.spread import leading_spread
from simselect.answers.guarantee import Claimed
from simselect.jobs.definition import Definition
from simselect.procedures.ladder.lists.listing import Listing
from simselect.questions.base import Draw
from simselect.questions.listing import Found, Lists, ListsWithinBudget
from simselect.questions.selecting import aim_at
from simselect.questions.trade_off import wording as words
from simselect.questions.trade_off.chart import curve
from simselect.questions.trade_off.rule import Front
from simselect.stats.arrays import Ints
from simselect_schemas import JobSettings
from simselect_schemas.dashboard import ChartName
from simselect_schemas.wording.lists import Reach

_MOST_STEPS = 12
_PARTNERS = 10  # a design is paired with a few listed ones at a time, and the list changes


class TradeOff(Lists):
    outcome = "trade_off"
    charts: Mapping[ChartName, Draw] = {
        "curve": curve,
        "response": response,
        "spread": leading_spread,
    }

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objectives is not None

    def aim(self, settings: JobSettings) -> str:
        return ". ".join(["Find the trade-off", *map(aim_at, settings.goals)])

    def partners(self, settings: JobSettings, designs: int) -> int:
        return _PARTNERS

    def terms(self, definition: Definition) -> Front:
        return Front()

    def claim_of(self, definition: Definition, reach: Reach) -> Claimed:
        return Claimed(words.claim(reach, in_full=True), words.claim(reach, in_full=False))

    def in_order(self, procedure: Listing) -> Ints:
        """From the best on the first objective."""
        listed = procedure.draft.listed
        return listed[np.lexsort(-procedure.standings.means[listed].T[::-1])]

    def sentences(self, found: Found) -> Iterator[str]:
        if len(found.listed) == 1 and not len(found.procedure.still_open):
            yield words.no_trade_off(found.name(int(found.listed[0])))
        elif len(found.definition.settings.goals) == 2:
            yield from _steps(found)
        yield from _ends(found)


class TradeOffWithinBudget(ListsWithinBudget, TradeOff):
    pass


def _levels(found: Found, designs: Ints, place: int) -> list[words.Level]:
    definition, standings = found.definition, found.procedure.standings
    means = definition.canonical.values(standings.means[designs], definition.problem.objectives)
    output, is_known = definition.settings.goals[place].output, bool(standings.is_known[place])
    errors = standings.errors(designs)[:, place].tolist()
    return [
        words.Level(output, mean, error, is_known)
        for mean, error in zip(means[:, place].tolist(), errors, strict=True)
    ]


def _steps(found: Found) -> Iterator[str]:
    """Along the curve. A long one is read in larger steps."""
    last = len(found.listed) - 1
    stops = found.listed[np.linspace(0, last, min(last, _MOST_STEPS) + 1).round().astype(int)]
    levels = _levels(found, stops, 0)
    for at, (_, change) in enumerate(found.differences(stops[1:], stops[:-1])):
        if change.is_clear or np.isfinite(change.high - change.low):
            yield words.step(levels[at], levels[at + 1], change)


def _ends(found: Found) -> Iterator[str]:
    """For an objective, its best listed design, and the most that any other could gain on it."""
    procedure, goals = found.procedure, found.definition.settings.goals
    standings, draft = procedure.standings, procedure.draft
    is_covered = ~np.isin(draft.others, procedure.still_open)
    limits = found.definition.settings.constraints
    others, anchors = draft.others[is_covered], draft.cover.anchors[is_covered]
    for place in [1] if len(goals) == 2 else range(len(goals)):
        best = int(found.listed[standings.means[found.listed, place].argmax()])
        gains = np.zeros(len(standings.means))
        rest = found.listed[found.listed != best]
        gains[rest] = standings.leads(rest, np.full(len(rest), best))[:, place]
        # A design's bound against its own listed design carries over to the best one.
        gains[others] = np.minimum(
            draft.cover.leads[is_covered, place] + gains[anchors],
            standings.own_leads(others, np.array(best))[:, place],
        )
        if not np.isfinite(gain := float(gains.max())):
            continue
        end = words.End(goals[place].output, gain, len(procedure.still_open) > 0, limits)
        if len(goals) == 2:
            yield words.beyond(_levels(found, np.array([best]), 0)[0], end)
        else:
            yield words.best_on(found.name(best), _levels(found, np.array([best]), place)[0], end)
