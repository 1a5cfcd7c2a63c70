"""The best so many designs, to choose among on grounds that the model lacks."""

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
from simselect.questions.top import wording as words
from simselect.questions.top.chart import ranking
from simselect.questions.top.rule import BestFew
from simselect.stats.arrays import Ints
from simselect_schemas import InvalidInput, JobSettings
from simselect_schemas.dashboard import ChartName
from simselect_schemas.wording.lists import Reach

_SWEEPS = 5


class Top(Lists):
    outcome = "top"
    charts: Mapping[ChartName, Draw] = {
        "ranking": ranking,
        "response": response,
        "spread": leading_spread,
    }

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.top is not None

    def aim(self, settings: JobSettings) -> str:
        return f"List the best {settings.top:,}. {aim_at(settings.goals[0])}"

    def partners(self, settings: JobSettings, designs: int) -> int:
        """Each listed design is paired with each other one. Among near ties, the list changes."""
        assert settings.top
        return 3 * settings.top * (designs - settings.top) // designs

    def terms(self, definition: Definition) -> BestFew:
        settings, designs = definition.settings, len(definition.designs)
        assert settings.top
        if settings.top > designs:
            raise InvalidInput.at(
                "top", words.too_many(settings.top, designs, bool(settings.where))
            )
        return BestFew(settings.top)

    def claim_of(self, definition: Definition, reach: Reach) -> Claimed:
        return Claimed(words.claim(reach, in_full=True), words.claim(reach, in_full=False))

    def in_order(self, procedure: Listing) -> Ints:
        """By their estimates. Neighbours swap places if the seeds that both have say so."""
        standings, listed = procedure.standings, procedure.draft.listed
        listed = listed[np.lexsort((listed, -standings.scores[listed, 0]))]
        for sweep in range(2 * _SWEEPS):
            above = np.arange(sweep % 2, len(listed) - 1, 2)
            above = above[standings.differences(listed[above], listed[above + 1])[0][:, 0] < 0]
            listed[above], listed[above + 1] = listed[above + 1], listed[above]
        return listed

    def sentences(self, found: Found) -> Iterator[str]:
        listed, settings = found.listed, found.definition.settings
        assert settings.top
        if len(listed) < settings.top and not len(found.procedure.still_open):
            yield words.no_more(len(listed), settings.top)
        steps = [step for [step] in found.differences(listed[:-1], listed[1:])]
        yield from words.neighbours(steps, settings.goals[0].goal)
        if (np.diff(found.procedure.standings.means[listed, 0]) > 0).any():
            yield words.ORDER_IS_PAIRED


class TopWithinBudget(ListsWithinBudget, Top):
    pass
