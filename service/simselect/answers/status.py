"""A selection's state as a status, and as a snapshot of all its systems."""

from datetime import UTC, datetime

import numpy as np

from simselect.answers import warnings
from simselect.answers.history import History
from simselect.answers.observed import Observed
from simselect.answers.pairs import LeaderPairs
from simselect.answers.remaining import likely_counts, remaining_of, rest_of_budget
from simselect.answers.snapshot import Snapshot
from simselect.answers.tally import Tally
from simselect.answers.verdict.evidence import Evidence, examine
from simselect.answers.verdict.result import result_of
from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.core.board import NOBODY, STATE_NAMES
from simselect.stats.arrays import Floats
from simselect_schemas import Budget, Counts, Status
from simselect_schemas.progress import Observations, Remaining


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
        warnings=warnings.before_sampling(definition),
        budget=definition.settings.budget,
        created_at=now,
        updated_at=now,
    )


class Reporter:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._definition, self._board = selection.definition, selection.board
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
            remaining = self._remaining(previous.budget, running_seconds)
            evidence = examine(selection, self._tally, self._leader)
            snapshot = self._snapshot()
            result = (
                result_of(selection, self._tally, snapshot, evidence)
                if selection.finished
                else None
            )
        found = self._warnings(evidence, previous.budget, gap is not None)
        if remaining and not self._problem.spends_budget:
            found += warnings.on_budget(remaining, previous.budget.observations - sampler.used)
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
            "remaining": remaining,
            "result": result,
            "warnings": found,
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
        # An output that becomes 1 − y is shifted, and a difference of two is only negated.
        origin = canonical.output_means(np.zeros_like(means[:1]))
        signs = canonical.output_means(np.ones_like(means[:1])) - origin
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
            paired_differences=canonical.output_variances(differences) * signs,
            paired_errors=canonical.output_variances(errors),
        )

    def _warnings(self, evidence: Evidence, budget: Budget, has_gap: bool) -> list[str]:
        definition = self._definition
        is_finished = self._selection.finished
        if self._seed_warnings is None and self._board.has_first_stage:
            self._seed_warnings = warnings.on_common_random_numbers(definition, self._tally)
        if self._seed_warnings and is_finished and warnings.shows_common_noise(self._tally):
            self._seed_warnings = []
        return [
            *warnings.on_settings(definition),
            *([] if has_gap else warnings.on_least_budget(definition, budget)),
            *warnings.on_evidence(definition, evidence, self._observed),
            *(self._seed_warnings or ()),
            *(doubt.warning for doubt in self._selection.doubts),
        ]

    def _remaining(self, budget: Budget, running_seconds: float) -> Remaining | None:
        selection, problem = self._selection, self._problem
        if selection.finished or problem.is_table:
            return None
        if problem.spends_budget:
            return rest_of_budget(selection, budget, running_seconds)
        if not self._board.has_first_stage:
            return None
        likely, worst = likely_counts(selection, self._tally, self._leader)
        self.horizon = likely * problem.batch + (problem.warmup or 0)
        return remaining_of(selection, likely, worst, running_seconds)
