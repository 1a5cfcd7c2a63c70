"""What a question is.

A question owns all that differs between one kind of job and another: the procedure that runs, the
claim, the result, its sentences and its charts. It keeps no state. Everything else treats all
questions alike, and calls the methods here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from simselect.answers.charts.comparison import comparison
from simselect.answers.charts.response import response
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.charts.spread import leading_spread
from simselect.answers.evidence import Evidence
from simselect.answers.guarantee import Claimed, guarantee
from simselect.answers.remaining import Forecast, Progress, forecast_to_the_end
from simselect.answers.snapshot import Snapshot
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Doubt, Selection
from simselect.procedures import auto, catalogue
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect_schemas import Budget, Guarantee, Job, JobSettings, Result
from simselect_schemas.dashboard import Chart, ChartName
from simselect_schemas.progress import EventKind, JobKind, Provisional
from simselect_schemas.wording.question import constraint_text
from simselect_schemas.wording.vocabulary import counted

Draw = Callable[[Scene, Asked], Chart]


class NoIntervals(ValueError):
    """They were asked of a job that is no comparison."""


class IntervalRecords(Protocol):
    def __len__(self) -> int: ...

    def records(self, start: int = 0, stop: int | None = None) -> Iterator[dict[str, Any]]: ...


def labelled(seen: Seen, claimed: Claimed) -> Guarantee:
    """The claim, with the label that a finished job's own replications leave it."""
    selection = seen.selection
    return guarantee(
        selection.definition,
        claimed,
        seen.evidence,
        doubts=[doubt.caveat for doubt in selection.doubts],
        mixed_versions=[used for used in selection.versions.values() if len(used) > 1],
    )


class Question(ABC):
    # Whether one design must serve in all scenarios, or each of its runs stands by itself.
    joins_scenarios = True
    # The fields that only pause a job. Two submissions that differ in no others are one job.
    pausing_fields: frozenset[str] = frozenset({"budget"})
    # The decisions after which a design needs no more replications.
    settling_events: frozenset[EventKind] = frozenset({"infeasible", "inferior"})
    # The procedure that judges replications which are already at hand, if there is one.
    on_rows: Entry | None = None
    # The answer's own charts, in order.
    charts: Mapping[ChartName, Draw] = {
        "comparison": comparison,
        "response": response,
        "spread": leading_spread,
    }
    # A report or a notebook shows so many of `pages` at most.
    most_pages = 6
    # Whether designs leave as it runs, so that there are charts of that to show.
    shows_its_course = True
    kind: JobKind = "selection"

    @abstractmethod
    def is_asked_by(self, settings: JobSettings) -> bool: ...

    @abstractmethod
    def aim(self, settings: JobSettings) -> str:
        """What the job asks, apart from its limits, as a line of the report."""

    @abstractmethod
    def claim(self, definition: Definition) -> Claimed:
        """What the answer is going to claim, as far as is known before any sampling."""

    @abstractmethod
    def result(self, seen: Seen) -> Result: ...

    def in_words(self, settings: JobSettings) -> list[str]:
        limits = [f"Keep {constraint_text(constraint)}" for constraint in settings.constraints]
        return [self.aim(settings), *limits, *self._on_scenarios(settings)]

    def _on_scenarios(self, settings: JobSettings) -> list[str]:
        count = len(settings.scenarios or ())
        if count < 2:
            return []
        scenarios = counted(count, "scenario")
        if self.joins_scenarios:
            return [f"A design must serve in each of {scenarios}"]
        return [f"There are {scenarios}"]

    def check(self, job: Job) -> None:  # noqa: B027
        """Raises `InvalidInput` for a job that its fields' own rules let through."""

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        """The procedure for a job's `procedure`. Raises `InvalidInput` if it cannot work."""
        return auto.choose(name, problem)

    def entry(self, name: str) -> Entry:
        """The procedure that `choose` called by this name."""
        return catalogue.find(name)[1]

    def partners(self, settings: JobSettings, designs: int) -> int:
        """About how many pairs it keeps for each design with a large sample, if that is several."""
        return 0

    def terms(self, definition: Definition) -> Any:
        """What its own procedure needs to know beyond the problem."""
        return None

    def completed(self, definition: Definition) -> Definition:
        return replace(
            definition, problem=replace(definition.problem, terms=self.terms(definition))
        )

    def annex(self, selection: Selection) -> dict[str, np.ndarray]:
        """What it keeps in a snapshot's `own`, for its views of a stored job."""
        return {}

    def focus(self, scene: Scene, asked: Asked) -> Scene:
        """The part of a job that its charts draw, for a viewer's choices."""
        return scene

    def pages(self, settings: JobSettings) -> list[Asked]:
        """The choices that a report or a notebook goes through, as it has no controls."""
        return [{}]

    def listed(self, scene: Scene) -> list[Scene]:
        """Those whose closest designs a report lists."""
        pages = self.pages(scene.definition.settings)[: self.most_pages]
        return [self.focus(scene, asked) for asked in pages]

    def intervals(self, definition: Definition, snapshot: Snapshot) -> IntervalRecords:
        raise NoIntervals(
            "Only a job with `compare` has intervals. To get them, ask again with `compare` in "
            "place of the objective and the constraints."
        )

    def provisional(self, seen: Seen) -> Provisional | None:
        """What a status shows of the answer before there is one."""
        return None

    def doubts(self, selection: Selection) -> list[Doubt]:
        """What its procedure has found against its own assumptions."""
        return []

    def weigh(self, evidence: Evidence) -> Evidence:
        """The findings that bear on its claim."""
        return evidence

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        """What a job may leave out if it is answered from so many replications at hand."""
        return {}

    def forecast(self, progress: Progress) -> Forecast:
        """What a job that is under way still needs."""
        return forecast_to_the_end(progress)

    def warnings(self, definition: Definition, budget: Budget, gap: float | None) -> list[str]:
        """Its own, beside those of all questions. `budget` and `gap` are as of now."""
        return []
