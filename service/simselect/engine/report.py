"""Turns a selection's state into what users see: status, result, warnings, events, snapshot."""

import time
from datetime import UTC, datetime

import numpy as np

from simselect.engine import advice
from simselect.engine.definition import Definition
from simselect.engine.guarantee import guarantee
from simselect.engine.selection import Selection
from simselect.engine.snapshot import Snapshot
from simselect.engine.tally import Tally
from simselect.procedures.board import NOBODY, STATE_NAMES
from simselect.procedures.forecast import closest_plausible, likely_best, violations
from simselect.stats.arrays import Floats
from simselect.store.records import EventRow
from simselect_schemas import Counts, Result, Status
from simselect_schemas.limits import MAX_COUNT
from simselect_schemas.status import NearMiss, Observations, Remaining

_CURVE_POINTS = 400
_NEAREST_MISSES = 5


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
        warnings=advice.before_sampling(definition),
        budget=definition.settings.budget,
        created_at=now,
        updated_at=now,
    )


def _rough(count: float) -> int:
    """Two significant digits."""
    return int(float(f"{min(max(count, 1), MAX_COUNT):.2g}"))


class Reporter:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._definition, self._board = selection.definition, selection.board
        self._problem = self._definition.problem
        self._tally = Tally(self._problem, selection.sampler)
        self._events = 0
        self._curve = [(0, self._problem.systems)]
        self._leader = NOBODY
        self._crn_warnings: list[str] | None = None
        self.horizon: Floats | None = None  # each system's likely final count, in observations

    def new_events(self) -> list[EventRow]:
        """The decisions since the last call. A replay gives them the same ids again."""
        now, decisions = time.time(), self._board.decisions
        rows = [EventRow(self._events + n, now, *one) for n, one in enumerate(decisions, 1)]
        self._events += len(rows)
        for used, contenders in {row.used: row.contenders for row in rows}.items():
            if contenders != self._curve[-1][1]:
                self._curve.append((used, contenders))
            if len(self._curve) > _CURVE_POINTS:
                del self._curve[1:-1:2]
        decisions.clear()
        return rows

    def skip_events(self) -> None:
        self._events += len(self._board.decisions)
        self._board.decisions.clear()

    def status(self, previous: Status, running_seconds: float) -> Status:
        """`previous`, brought up to date but for its state and reason."""
        selection, sampler, board = self._selection, self._selection.sampler, self._board
        if selection.finished:
            # Afresh, so that not even the last digit depends on when earlier statuses were made.
            self._tally = Tally(self._problem, sampler)
        self._tally.update()
        means = self._tally.moments.means(slice(None))
        with np.errstate(all="ignore"):
            self._leader = likely_best(self._problem, board, means)
            remaining = self._remaining(means, running_seconds)
            result = self._result(means) if selection.finished else None
        counts = np.bincount(board.state, minlength=len(STATE_NAMES)).tolist()
        changes = {
            "observations": Observations(used=sampler.used, simulated=selection.log.size),
            "switches": sampler.switches,
            "restarts": selection.restarts,
            "counts": Counts(**dict(zip(STATE_NAMES, counts, strict=True))),
            "leader": None
            if self._leader == NOBODY
            else self._definition.roster.name(self._leader),
            "remaining": remaining,
            "result": result,
            "warnings": self._warnings(remaining, previous.budget.observations),
            "running_seconds": running_seconds,
            "events": self._events + len(board.decisions),
            "updated_at": datetime.now(UTC),
        }
        return previous.model_copy(update=changes)

    def snapshot(self) -> Snapshot:
        """The systems as of the latest `status`."""
        board, canonical, moments = self._board, self._definition.canonical, self._tally.moments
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
            samples=moments.counts,
            means=canonical.output_means(moments.means(slice(None))),
            variances=canonical.output_variances(moments.variances(slice(None))),
            first_stage_variances=canonical.output_variances(self._tally.first_stage_variances),
            superiors=np.packbits(sets, axis=1),
            contenders=np.array([*self._curve, (self._selection.sampler.used, board.contenders)]),
            leader=self._leader,
            vector=board.vector,
        )

    def _remaining(self, means: Floats, running_seconds: float) -> Remaining | None:
        selection, problem = self._selection, self._problem
        if selection.finished or not self._tally.has_first_stage:
            return None
        moments, taken = self._tally.moments, selection.sampler.taken
        variances = moments.variances(slice(None))
        errors = np.sqrt(variances / moments.counts[:, None])
        hardest = closest_plausible(problem, self._board, self._leader, means, errors)
        likely, worst = (
            np.clip(np.nan_to_num(selection.procedure.forecast(guess, variances)), taken, MAX_COUNT)
            for guess in (means, hardest)
        )
        self.horizon = likely * problem.batch + (problem.warmup or 0)
        left, at_worst = (_rough((c - taken).sum() * problem.batch) for c in (likely, worst))
        seconds = left * running_seconds / selection.log.size
        return Remaining(observations=left, seconds=seconds, at_worst=max(left, at_worst))

    def _constants(self) -> list[str]:
        canonical, declared = self._definition.canonical, self._problem.deterministic
        columns = self._board.assumed_constant
        return sorted({canonical.output_of(column) for column in columns if not declared[column]})

    def _warnings(self, remaining: Remaining | None, budget: int) -> list[str]:
        definition, tally, used = self._definition, self._tally, self._selection.sampler.used
        warnings = advice.before_sampling(definition) + advice.on_constants(self._constants())
        if tally.has_first_stage:
            if self._crn_warnings is None:
                self._crn_warnings = advice.on_common_random_numbers(definition, tally)
            warnings += self._crn_warnings + advice.on_skew(definition, tally, self._leader)
        if remaining:
            warnings += advice.on_budget(remaining, budget - used)
        return warnings

    def _result(self, means: Floats) -> Result:
        definition, board, selected = self._definition, self._board, self._selection.selected
        roster, none_feasible = definition.roster, board.contenders == 0
        versions = self._selection.versions.values()
        result = Result(
            outcome="none_feasible" if definition.settings.objective else "feasible_set",
            guarantee=guarantee(
                definition,
                vector=board.vector,
                none_feasible=none_feasible and definition.settings.objective is not None,
                constants=self._constants(),
                mixed_versions=[" and ".join(map(repr, v)) for v in versions if len(v) > 1],
            ),
        )
        if none_feasible:
            result.nearest_misses = self._nearest_misses(means)
        else:
            result.thresholds = definition.canonical.thresholds(board.vector)
        if not definition.settings.objective:
            result.feasible = [roster.name(system) for system in board.standing().tolist()]
        elif selected != NOBODY:
            result.outcome = "selected"
            result.selected, result.params = roster.name(selected), roster.params(selected)
            result.outputs = self.snapshot().estimates(definition, selected)
        return result

    def _nearest_misses(self, means: Floats) -> list[NearMiss]:
        canonical, roster = self._definition.canonical, self._definition.roster
        excess = violations(self._problem, self._board, means)
        thresholds, misses = canonical.thresholds(self._board.vector), []
        for system in np.argsort(excess.max(axis=1), kind="stable")[:_NEAREST_MISSES].tolist():
            missed = thresholds[int(excess[system].argmax())]
            mean = canonical.output_means(means[[system]])[
                0, canonical.outputs.index(missed.output)
            ]
            name, params = roster.name(system), roster.params(system)
            misses.append(NearMiss(name=name, params=params, mean=mean, missed=missed))
        return misses
