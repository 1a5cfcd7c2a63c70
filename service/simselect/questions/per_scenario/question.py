"""An answer for each scenario. All of them hold together, with the job's confidence."""

from dataclasses import replace
from typing import Any

import numpy as np

from simselect.answers.charts.scenarios import each_scenario
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.guarantee import Claimed
from simselect.answers.remaining import Forecast, Progress
from simselect.answers.watch import Seen, Watch
from simselect.jobs.definition import Definition
from simselect.jobs.scenarios import arranged
from simselect.jobs.selection import Doubt, Selection
from simselect.procedures import auto
from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.questions.base import Question, labelled
from simselect.questions.per_scenario import wording as words
from simselect.questions.per_scenario.procedure import EachInTurn, InTurn, Parts, in_turn, part_of
from simselect.questions.per_scenario.scenes import chosen_scene
from simselect_schemas import Guarantee, InvalidInput, Job, JobSettings, Result
from simselect_schemas.progress import ScenarioResult
from simselect_schemas.wording.guarantee import in_short, statement

_KINDS = ("exact", "asymptotic", "heuristic")


class PerScenario(Question):
    joins_scenarios = False

    def __init__(self, inner: Question) -> None:
        self.inner = inner
        self.pausing_fields = inner.pausing_fields
        self.settling_events = inner.settling_events
        self.charts = inner.charts
        self.on_rows = inner.on_rows and in_turn(inner.on_rows)

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.per_scenario and self.inner.is_asked_by(settings)

    def aim(self, settings: JobSettings) -> str:
        return f"{self.inner.aim(settings)}, in each scenario by itself"

    def check(self, job: Job) -> None:
        self.inner.check(job)
        if "budget" not in self.pausing_fields and job.budget.seconds:
            raise InvalidInput.at("budget.seconds", words.NO_SECONDS)

    def choose(self, name: str, problem: Problem) -> auto.Choice:
        choice = self.inner.choose(name, part_of(problem, 0))
        if choice.entry.phases(choice.problem) > 1:
            raise InvalidInput.at("procedure", words.starts_afresh(choice.name))
        settled = replace(
            problem,
            options=choice.problem.options,
            common_random_numbers=choice.problem.common_random_numbers,
        )
        return replace(choice, entry=in_turn(choice.entry), problem=settled)

    def entry(self, name: str) -> Entry:
        return in_turn(self.inner.entry(name))

    def fields_for_rows(self, count: int) -> dict[str, Any]:
        return self.inner.fields_for_rows(count)

    def partners(self, settings: JobSettings, designs: int) -> int:
        return self.inner.partners(settings, designs)

    def terms(self, definition: Definition) -> Parts:
        settings, build = definition.settings, definition.entry.build
        assert settings.scenarios and isinstance(build, EachInTurn)
        parts = []
        for position, scenario in enumerate(settings.scenarios):
            problem = part_of(definition.problem, position)
            changes = {"scenarios": [scenario], "per_scenario": False}
            own = settings.model_copy(update={**changes, "confidence": 1 - problem.alpha})
            part = Definition(
                definition.resolved.model_copy(update={"settings": own}),
                arranged(own, definition.designs, joins_scenarios=False),
                problem,
                build.inner,
            )
            parts.append(self.inner.completed(part))
        if "budget" in self.pausing_fields:
            return Parts(parts)
        return Parts(parts, parts[0].problem.budget)

    def claim(self, definition: Definition) -> Claimed:
        parts: Parts = definition.problem.terms
        inner = self.inner.claim(parts.definitions[0])
        return Claimed(words.claim(inner.in_full), words.claim_in_short(inner.in_short))

    def forecast(self, progress: Progress) -> Forecast:
        return self.inner.forecast(progress)

    def annex(self, selection: Selection) -> dict[str, np.ndarray]:
        """Each scenario's own snapshot, as it is stored, by its position."""
        snapshots = (
            replace(Watch(part).look([]).snapshot, own=self.inner.annex(part))
            for part in _parts(selection)
        )
        return {
            str(position): np.frombuffer(snapshot.to_bytes(), np.uint8)
            for position, snapshot in enumerate(snapshots)
        }

    def focus(self, scene: Scene, asked: Asked) -> Scene:
        return chosen_scene(scene, asked)

    def pages(self, settings: JobSettings) -> list[Asked]:
        return each_scenario(settings)

    def doubts(self, selection: Selection) -> list[Doubt]:
        return [doubt for part in _parts(selection) for doubt in self.inner.doubts(part)]

    def result(self, seen: Seen) -> Result:
        selection = seen.selection
        results: list[ScenarioResult] = []
        scenarios = selection.definition.settings.scenarios or ()
        for scenario, part in zip(scenarios, _parts(selection), strict=True):
            # What was found of the model, and where its replications came from, holds for all.
            resolved = part.definition.resolved.model_copy(
                update={"basis": selection.definition.resolved.basis}
            )
            part.definition = replace(part.definition, resolved=resolved)
            part.doubts, part.versions = selection.doubts, selection.versions
            result = self.inner.result(Watch(part).look([]))
            first = len(results) * len(part.definition.roster)
            index = None if result.selected is None else first + part.selected
            for design in result.designs:
                design.index += first
            results.append(ScenarioResult(name=scenario.name, result=result, index=index))
        return Result(
            outcome="per_scenario",
            by_scenario=results,
            guarantee=self._guarantee(seen, results),
            explanation=words.across_scenarios(results),
        )

    def _guarantee(self, seen: Seen, results: list[ScenarioResult]) -> Guarantee:
        """It is as weak as the weakest scenario's."""
        claimed = self.claim(seen.selection.definition)
        whole = labelled(seen, claimed)
        weakest = max(results, key=lambda one: _KINDS.index(one.result.guarantee.kind))
        whole.kind = kind = weakest.result.guarantee.kind
        caveats = [] if kind == "exact" else [words.see_the_scenario(weakest.name)]
        whole.statement = statement(kind, whole.confidence, claimed.in_full, caveats)
        whole.in_short = in_short(kind, whole.confidence, claimed.in_short)
        return whole


def _parts(selection: Selection) -> list[Selection]:
    assert isinstance(selection.procedure, InTurn)
    return selection.procedure.parts
