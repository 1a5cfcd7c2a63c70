"""A selection and its record in the store, kept in step.

Observations are committed before the procedure reads them, so no decision is ever shown that a
crash could take back. What a failed commit leaves unsaved is kept for the next try.
"""

import hashlib
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition, Models
from simselect.jobs.findings import Record
from simselect.jobs.selection import Doubt, Selection
from simselect.procedures.core.sampler import Demand, Halt, OutOfBudget
from simselect.questions.submission import fingerprint
from simselect.running.checks.schedule import Checks
from simselect.running.dispatch.backlog import Backlog
from simselect.running.versions import Versions
from simselect.sources.defining import restore
from simselect.sources.intake import Intake
from simselect.sources.reuse.offer import Offer
from simselect.sources.work import Failure, Piece
from simselect.store.errors import LeaseLost
from simselect.store.records import Block, EventRow, JobRow, Lease, NewJob, Update
from simselect.store.states import JobEvent, NextState, after
from simselect.views.details import detailed
from simselect.views.status import Reporter, first_status
from simselect_schemas import InvalidInput, Result, Status
from simselect_schemas.goals import param_as_output, read_by_a_formula
from simselect_schemas.progress import JobState, StoppedBy
from simselect_schemas.wording import model_checks as words
from simselect_schemas.wording.reuse import NEEDS_A_DATABASE

if TYPE_CHECKING:  # a job without a database does not pay for importing one
    from simselect.store.jobs import JobStore

_NOT_PROGRESS = {"result", "budget", "owner"}
_COPIED_AT_ONCE = 1_000_000  # bytes of reused blocks in one commit, which other writes wait for


def new_job(
    definition: Definition,
    key: str | None,
    standalone: bool,
    offer: Offer | None = None,
    owner: str | None = None,
) -> NewJob:
    status = first_status(uuid.uuid4().hex, definition)
    status.warnings += offer.first_notes() if offer else ()
    return NewJob(
        id=status.id,
        idempotency_key=key and hashed_key(key, standalone, owner),
        fingerprint=fingerprint(definition),
        standalone=standalone,
        budget=status.budget,
        progress=status.model_dump_json(exclude=_NOT_PROGRESS),
        resolved=definition.resolved.model_dump_json(),
        roster=definition.roster.to_bytes(),
        earlier_jobs=tuple(row.number for row in offer.earlier_jobs) if offer else (),
        table_seeds=definition.given_seeds,
        submitted_by=owner,
    )


def hashed_key(key: str, standalone: bool = False, owner: str | None = None) -> str:
    """Each owner has keys of its own, so that none can be handed another's job, or block a key."""
    scope = f"{standalone} {owner}" if owner else standalone
    return hashlib.sha256(f"{scope}:{key}".encode()).hexdigest()


def status_of(row: JobRow) -> Status:
    status = Status.model_validate_json(row.progress)
    if status.reason != row.reason:  # a command has overruled the driver
        status.stopped_by = None
    status.owner = row.submitted_by
    status.state = row.state
    status.reason = row.reason
    status.budget = row.budget
    status.updated_at = datetime.fromtimestamp(row.updated_at, UTC)
    status.result = Result.model_validate_json(row.result) if row.result else None
    return status


class Recorder:
    """`status` and `snapshot` are as last published. Without a store, nothing is written."""

    snapshot: Snapshot  # it shares arrays with the procedure, and so holds until the next step

    def __init__(
        self, definition: Definition, status: Status, stored: "tuple[JobStore, Lease] | None" = None
    ) -> None:
        self.definition, self.status, self._stored = definition, status, stored
        self.selection = Selection(definition)
        self.intake = Intake(definition, keeps_others=stored is not None)
        self.reporter = Reporter(self.selection)
        self.versions = Versions()
        self.checks = Checks(self.selection, self.intake, self.versions)
        self.owns_its_workers = False  # then it stops if they disturb each other
        self.keeps_details = True  # in its statuses, for a caller in this process
        self.failure: Failure | None = None  # that fails the job, as of the latest `plan`
        self._checks_saved = self.checks.record
        self._doubts: list[Doubt] = []  # those of the selection's that come from the checks
        self._wanted: Demand | OutOfBudget | None = None
        self.command = 0
        self._blocks_saved = 0
        self._unsaved_blocks: list[Block] = []
        self._unsaved_events: list[EventRow] = []
        self._seconds_before, self._running_since = status.running_seconds, 0.0
        self.publishing_seconds = 0.0

    @classmethod
    def unstored(cls, definition: Definition) -> "Recorder":
        if definition.settings.based_on:
            raise InvalidInput.at("based_on", NEEDS_A_DATABASE)
        return cls(definition, first_status(uuid.uuid4().hex, definition))

    @classmethod
    def recover(
        cls, store: "JobStore", lease: Lease, row: JobRow, models: Models | None = None
    ) -> "Recorder":
        """Rebuild a job from its log, and copy what it has yet to take from earlier jobs.

        A standalone job gives its model. Raises `Outdated` if this version would decide otherwise.
        """
        # An earlier try may have stored some of its copies since `row` was read.
        stored, current = store.definition(row.number), store.get(row.id)
        if stored is None or current is None:
            raise LeaseLost
        definition = restore(*stored)
        definition.check_replayable()
        _ = definition.seeds  # many designs' take too long for the event loop to work out
        recorder = cls(definition, status_of(current), (store, lease))
        for block in store.blocks(row.number, len(recorder.intake.outputs)):
            recorder._log(recorder.intake.remember(block))
        recorder.checks.record = recorder._checks_saved = Record.of(current.checks)
        recorder._blocks_saved = current.blocks
        recorder.obey(current)
        if (basis := definition.resolved.basis) and (
            earlier_jobs := store.earlier_jobs(row.number)
        ):
            recorder._copy(
                Offer(store, definition, earlier_jobs, models or basis.models, row.standalone)
            )
        recorder.step()
        return recorder

    @property
    def is_stored(self) -> bool:
        return self._stored is not None

    def read_command(self) -> None:
        assert self._stored
        store, lease = self._stored
        row = store.get(self.status.id)
        if row is None:
            raise LeaseLost
        store.save(lease, Update(row.command))  # raises if the lease is gone
        self.obey(row)

    def obey(self, row: JobRow) -> None:
        """Take over the state, budget and versions that the latest command left."""
        self.command = row.command
        self.versions.adopt(row.versions)
        status = self.status.model_copy(update={"budget": row.budget})
        stopped_by = status.stopped_by if status.reason == row.reason else None
        self._enter(status, NextState(row.state, row.reason, stopped_by))

    @property
    def present_state(self) -> NextState:
        return NextState(self.status.state, self.status.reason, self.status.stopped_by)

    def state_after(
        self, event: JobEvent, reason: str | None = None, stopped_by: StoppedBy | None = None
    ) -> NextState:
        return NextState(after(self.status.state, event), reason, stopped_by)

    def start(self) -> None:
        """Start the clock. The next `publish` says so."""
        if self.status.active:
            self._enter(self.status, self.state_after("run"))

    @property
    def running_seconds(self) -> float:
        running = time.monotonic() - self._running_since if self._running_since else 0
        return self._seconds_before + running

    @property
    def seconds_left(self) -> float:
        return (self.status.budget.seconds or float("inf")) - self.running_seconds

    def add(self, blocks: list[Block]) -> None:
        """Log and commit new observations."""
        for block in map(self._log, blocks):
            if self._stored and (len(block.pieces) or block.restarts):
                self._unsaved_blocks.append(block)
        if self._unsaved_blocks or (self._stored and self.checks.record != self._checks_saved):
            self._save(Update(self.command))

    def _log(self, block: Block) -> Block:
        """Returns the part that is new."""
        block = self.selection.add(block)
        if len(block.pieces):
            self.versions.bind(block.simulator, block.version)
            self.checks.note(block)
            self.selection.reused += len(block.values) * block.is_reused
        return block

    def _copy(self, offer: Offer) -> None:
        """After a crash it starts over, and the log takes only what it lacks."""
        waiting, size = [], 0
        for block in offer.blocks(self.intake):
            waiting.append(block)
            size += block.values.nbytes + 1_000
            if size > _COPIED_AT_ONCE:
                self._inherit(offer, waiting)
                waiting, size = [], 0
        self._inherit(offer, waiting)
        self._save(Update(self.command, ends_loans=True))

    def _inherit(self, offer: Offer, blocks: list[Block]) -> None:
        """Replications, and in the same commit the doubts about them."""
        found = {"inherited": tuple(offer.findings), "not_reused": offer.notes}
        self.checks.record = self.checks.record.model_copy(update=found)
        self.add(blocks)

    def step(self) -> None:
        """Let the procedure read what is new, and note its decisions."""
        # A budget below what was used cannot take decisions back.
        allowance = max(self.status.budget.observations, self.status.observations.used)
        self._wanted = self.selection.step(allowance, self.seconds_left <= 0)
        if self._stored:
            self._unsaved_events += self.reporter.history.new_events()
        else:
            self.reporter.history.skip_events()

    def plan(self, backlog: Backlog) -> NextState:
        """Hand the latest step's demand to `backlog`, and say which state the job is now in."""
        checks = self.checks
        self.failure = None
        planned = self._plan(backlog)
        state = planned.state
        obstacle = backlog.obstacle() if state == "running" else None
        if obstacle:
            planned = self._failed_on(*obstacle)
            state = planned.state
        # A failure may come of workers that disturb each other, and so may what is kept of the job.
        is_suspect = state == "failed" and self.owns_its_workers and checks.has_several_workers
        if is_suspect and obstacle and obstacle[1].kind == "file":
            checks.look_into(obstacle[0], next(iter(backlog.planners)))
        is_closing = (
            state == "finished" or is_suspect or (state == "paused" and checks.seeks_a_cause)
        )
        if (is_closing or state == "running") and checks.advance(is_closing):
            return self.state_after("run")
        found = checks.record.unrepeatable
        if found and checks.record.is_disturbed and self.owns_its_workers:
            reason = words.stopped_as_disturbed(found.system, found.seed)
            return self.state_after("fail", reason, "shared_files")
        if found and checks.record.is_stale:
            reason = words.stopped_as_stale(found.system, found.seed)
            return self.state_after("fail", reason, "changed_model")
        self.failure = obstacle[1] if obstacle else None
        return planned

    def _plan(self, backlog: Backlog) -> NextState:
        is_out_of_time = self.seconds_left <= 0
        if is_out_of_time:
            self.step()  # a procedure that ends with its budget now gives its answer
        budget, wanted = self.status.budget, self._wanted
        if wanted is None:
            return self.state_after("finish")
        if isinstance(wanted, Halt):
            return self.state_after("pause", wanted.reason)
        if is_out_of_time:
            spent = f"{budget.seconds:,g} seconds"
        elif isinstance(wanted, OutOfBudget):
            spent = f"{budget.observations:,} replications"
        elif backlog.want(wanted, self.reporter.horizon):
            return self.state_after("run")
        else:
            return self.state_after(
                "fail", "A design needs more replications than there are seeds."
            )
        has_leader = not self.status.is_comparison and self.selection.procedure.selects_one
        lack = "the leader is unproved" if has_leader else "there is no answer yet"
        reason = (
            f"The budget of {spent} is spent, and {lack}. A larger budget continues the same run."
        )
        return self.state_after("pause", reason, "budget")

    def _failed_on(self, piece: Piece, failure: Failure) -> NextState:
        """The failure, with advice where there is any."""
        params = self.definition.runs.params(piece.system)
        output = failure.output if failure.kind == "missing_output" else None
        if output and output in params and output in self.intake.outputs:
            return self.state_after("fail", f"{failure}. {param_as_output(output)}")
        if output and output in self.definition.settings.read_by_formulas:
            return self.state_after("fail", f"{failure}. {read_by_a_formula(output, params)}")
        if failure.kind == "not_a_number":
            return self.state_after("fail", f"{failure}. {words.RETURN_A_NUMBER}")
        if failure.kind == "file" and self.checks.has_several_workers:
            reason = f"{failure}. {words.SEPARATE_THE_WORKERS}"
            return self.state_after("fail", reason, "shared_files")
        if failure.is_models_own and failure.index == 0:
            return self.state_after("fail", f"{failure}. {words.LEAVE_OUT}")
        return self.state_after("fail", str(failure))

    def publish(
        self,
        state: JobState,
        reason: str | None = None,
        warnings: Sequence[str] = (),
        annex: Callable[[Snapshot], Snapshot] = lambda snapshot: snapshot,
        stopped_by: str | None = None,
    ) -> None:
        """Store status, events and snapshot. A command that came in meanwhile overrides `state`.

        `annex` adds to the snapshot what the job's source keeps there.
        """
        started = time.monotonic()
        others = [doubt for doubt in self.selection.doubts if doubt not in self._doubts]
        # A warning that has yet to find its cause would send the user the wrong way.
        if not (self.checks.seeks_a_cause and state == "running"):
            self._doubts = self.checks.record.doubts
        self.selection.doubts[:] = others + self._doubts
        status, snapshot = self.reporter.report(self.status, self.running_seconds)
        self.snapshot = annex(snapshot)
        status.warnings += (*self.checks.record.not_reused, *warnings)
        result, status.result = status.result if state == "finished" else None, None
        status.reason = reason
        status.stopped_by = stopped_by
        entered = NextState(state, reason, stopped_by)
        if self._stored:
            update = Update(
                self.command,
                events=self._unsaved_events,
                progress=status.model_dump_json(exclude=_NOT_PROGRESS),
                snapshot=self.snapshot.to_bytes(),
                state=state,
                reason=reason,
                result=result.model_dump_json() if result else None,
            )
            was_overridden = self._save(update)
            self._unsaved_events = []
            if was_overridden:
                status.budget = self.status.budget
                entered = self.present_state
                result = None
        status.result = result
        if self.keeps_details:
            status = detailed(status, self.selection, self.snapshot)
        self._enter(status, entered)
        self.publishing_seconds = time.monotonic() - started

    def _enter(self, status: Status, entered: NextState) -> None:
        self._seconds_before = self.running_seconds
        self._running_since = time.monotonic() if entered.state == "running" else 0.0
        status.state, status.reason, status.stopped_by = entered
        self.status = status

    def _save(self, update: Update) -> bool:
        assert self._stored
        store, lease = self._stored
        used = self.versions.in_use()
        update = replace(
            update, blocks=self._unsaved_blocks, blocks_before=self._blocks_saved, versions=used
        )
        if (record := self.checks.record) != self._checks_saved:
            update.checks = record.model_dump_json()
        commanded = store.save(lease, update)
        self._checks_saved = record
        self._blocks_saved += len(self._unsaved_blocks)
        self._unsaved_blocks = []
        if commanded:
            self.obey(commanded)
        return commanded is not None
