"""A selection's state as a status, and as a snapshot of all its systems."""

from datetime import UTC, datetime

import numpy as np

from simselect.answers import warnings
from simselect.answers.evidence import Evidence, examine
from simselect.answers.guarantee import guarantee
from simselect.answers.observed import Observed
from simselect.answers.pairs import LeaderPairs
from simselect.answers.remaining import (
    Forecast,
    Progress,
)
from simselect.answers.snapshot import Snapshot
from simselect.answers.tally import Tally
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import NOBODY, STATE_NAMES
from simselect.questions.base import Ending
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
        systems=systems,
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
        self._problem = self._definition.problem
        self._tally = Tally(self._problem, selection.sampler)
        self._pairs = LeaderPairs(self._problem, selection.sampler)
        self._observed = Observed(selection)
        self.history = History(selection.board)
        self._seed_warnings: list[str] | None = None
        self._leader = NOBODY
        self.horizon: Floats | None = None  # each system's likely final count, in observations

    def report(self, previous: Status, running_seconds: float) -> tuple[Status, Snapshot]:
        """`previous`, brought up to date but for its state and reason, and the systems with it."""
        selection, sampler, board = self._selection, self._selection.sampler, self._board
        if selection.finished:
            # Afresh, so that not even the last digit depends on when earlier statuses were made.
            self._tally = Tally(self._problem, sampler)
        self._tally.update()
        means = self._tally.means()
        with np.errstate(all="ignore"):
            self._leader = selection.procedure.leader(means)
            if selection.selected != NOBODY:
                self._leader = selection.selected
            elif not sampler.used:  # a formula alone makes no leader
                self._leader = NOBODY
            gap = selection.procedure.gap(self._leader)
            forecast = self._forecast(previous.budget, running_seconds)
            evidence = examine(selection, self._tally, self._leader)
            snapshot = self._snapshot()
            result = None
            if selection.finished:
                result = self._question.result(Ending(selection, self._tally, snapshot, evidence))
        if forecast.horizon is not None:
            self.horizon = forecast.horizon
        counts = np.bincount(board.state, minlength=len(STATE_NAMES)).tolist()
        changes = {
            "observations": Observations(
                used=sampler.used,
                simulated=selection.log.size - selection.reused,
                reused=selection.reused,
            ),
            "switches": sampler.switches,
            "restarts": selection.restarts,
            "counts": Counts(**dict(zip(STATE_NAMES, counts, strict=True))),
            "leader": None
            if self._leader == NOBODY
            else self._definition.roster.name(self._leader),
            "gap": gap,
            "remaining": forecast.remaining,
            "result": result,
            "warnings": [*self._warnings(evidence, previous.budget, gap), *forecast.warnings],
            "running_seconds": running_seconds,
            "events": self.history.length,
            "updated_at": datetime.now(UTC),
        }
        return previous.model_copy(update=changes), snapshot

    def _snapshot(self) -> Snapshot:
        board, canonical = self._board, self._definition.canonical
        samples, means, variances = self._tally.shown(not self._selection.finished)
        differences, errors = self._pairs.differences(
            self._leader, samples, means, self._selection.finished
        )
        sets = (
            np.zeros((self._problem.systems, 0), bool)
            if board.superiors is None
            else board.superiors
        )
        return Snapshot(
            state=board.state,
            feasibility=board.feasibility,
            because_of=board.because_of,
            broken=board.broken,
            used=self._selection.sampler.spent,
            samples=samples,
            means=canonical.output_means(means),
            variances=canonical.output_variances(variances),
            first_stage_variances=canonical.output_variances(self._tally.first_stage_variances),
            superiors=np.packbits(sets, axis=1),
            contenders=np.array(
                [*self.history.curve, (self._selection.sampler.used, board.contenders)]
            ),
            leader=self._leader,
            vector=board.vector,
            paired_differences=canonical.output_differences(differences),
            paired_errors=canonical.output_variances(errors),
        )

    def _warnings(self, evidence: Evidence, budget: Budget, gap: float | None) -> list[str]:
        definition = self._definition
        is_finished = self._selection.finished
        if self._seed_warnings is None and self._board.has_first_stage:
            self._seed_warnings = warnings.on_common_random_numbers(definition, self._tally)
        if self._seed_warnings and is_finished and warnings.shows_common_noise(self._tally):
            self._seed_warnings = []
        return [
            *_on_the_job(definition, budget, gap),
            *warnings.on_evidence(definition, evidence, self._observed),
            *(self._seed_warnings or ()),
            *(doubt.warning for doubt in self._selection.doubts),
        ]

    def _forecast(self, budget: Budget, running_seconds: float) -> Forecast:
        selection = self._selection
        if selection.finished or not source_of(self._definition.resolved.procedure).makes_more:
            return Forecast()
        progress = Progress(selection, self._tally, self._leader, budget, running_seconds)
        return self._question.forecast(progress)
