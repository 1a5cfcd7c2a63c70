"""A selection's state as a status, and as a snapshot of all its systems."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from simselect.answers import warnings
from simselect.answers.designs import name_of
from simselect.answers.guarantee import guarantee
from simselect.answers.observed import Observed
from simselect.answers.remaining import (
    Forecast,
    Progress,
)
from simselect.answers.snapshot import Snapshot
from simselect.answers.watch import Seen, Watch
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import STATE_NAMES
from simselect.questions.catalogue import question_of
from simselect.sources.defining import source_of
from simselect.stats.arrays import Floats
from simselect.views.history import History
from simselect_schemas import Budget, Counts, Guarantee, Status
from simselect_schemas.progress import Observations


def first_warnings(definition: Definition) -> list[str]:
    """Before any sampling."""
    return _on_the_job(definition, definition.settings.budget, None)


def promised(definition: Definition) -> Guarantee:
    """The guarantee that the answer will carry, as far as is known before any sampling."""
    return guarantee(definition, question_of(definition.settings).claim(definition))


def _on_the_job(definition: Definition, budget: Budget, gap: float | None) -> list[str]:
    found = warnings.on_settings(definition)
    if source_of(definition.resolved.procedure).makes_more:
        found += question_of(definition.settings).warnings(definition, budget, gap)
    return found


def first_status(job_id: str, definition: Definition) -> Status:
    now, systems = datetime.now(UTC), len(definition.roster)
    return Status(
        id=job_id,
        name=definition.settings.name,
        state="queued",
        procedure=definition.resolved.procedure,
        why=definition.resolved.why,
        seed=definition.resolved.seed,
        kind=question_of(definition.settings).kind,
        systems=systems,
        scenarios=systems // len(definition.designs),
        first_stage_observations=definition.first_stage_observations,
        counts=Counts(undecided=systems),
        warnings=first_warnings(definition),
        budget=definition.settings.budget,
        created_at=now,
        updated_at=now,
    )


class Reporter:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._definition = selection.definition
        self._board = selection.board
        self._question = question_of(self._definition.settings)
        self._watch = Watch(selection)
        self._observed = Observed(selection)
        self.history = History(selection.board, self._definition.problem.runs_each)
        self._seed_warnings: list[str] | None = None
        self.horizon: Floats | None = None  # each system's likely final count, in observations

    def report(self, previous: Status, running_seconds: float) -> tuple[Status, Snapshot]:
        """`previous`, brought up to date but for its state and reason, and the systems with it."""
        selection, sampler, board = self._selection, self._selection.sampler, self._board
        found = self._question.doubts(selection)
        selection.doubts += [doubt for doubt in found if doubt not in selection.doubts]
        seen = self._watch.look(self.history.curve)
        snapshot = replace(seen.snapshot, own=self._question.annex(selection))
        seen = seen._replace(snapshot=snapshot, evidence=self._question.weigh(seen.evidence))
        with np.errstate(all="ignore"):
            gap = selection.procedure.gap(snapshot.leader)
            forecast = self._forecast(seen, previous.budget, running_seconds)
            result = self._question.result(seen) if selection.finished else None
            provisional = None if result else self._question.provisional(seen)
        if forecast.horizon is not None:
            self.horizon = forecast.horizon
        counts = np.bincount(board.state, minlength=len(STATE_NAMES)).tolist()
        changes = {
            "observations": Observations(
                used=selection.used,
                simulated=selection.log.size - selection.reused,
                reused=selection.reused,
            ),
            "switches": sampler.switches,
            "restarts": selection.restarts,
            "counts": Counts(**dict(zip(STATE_NAMES, counts, strict=True))),
            "leader": name_of(self._definition, snapshot.leader),
            "gap": gap,
            "remaining": forecast.remaining,
            "provisional": provisional,
            "result": result,
            "warnings": [*self._warnings(seen, previous.budget, gap), *forecast.warnings],
            "running_seconds": running_seconds,
            "events": self.history.length,
            "updated_at": datetime.now(UTC),
        }
        return previous.model_copy(update=changes), snapshot

    def _warnings(self, seen: Seen, budget: Budget, gap: float | None) -> list[str]:
        definition = self._definition
        is_finished = self._selection.finished
        if self._seed_warnings is None and self._board.has_first_stage:
            self._seed_warnings = warnings.on_common_random_numbers(definition, seen.tally)
        if self._seed_warnings and is_finished and warnings.shows_common_noise(seen.tally):
            self._seed_warnings = []
        return [
            *_on_the_job(definition, budget, gap),
            *warnings.on_evidence(definition, seen.evidence, self._observed),
            *(self._seed_warnings or ()),
            *(doubt.warning for doubt in self._selection.doubts),
        ]

    def _forecast(self, seen: Seen, budget: Budget, running_seconds: float) -> Forecast:
        selection = self._selection
        if selection.finished or not source_of(self._definition.resolved.procedure).makes_more:
            return Forecast()
        progress = Progress(selection, seen.tally, seen.snapshot.leader, budget, running_seconds)
        return self._question.forecast(progress)
