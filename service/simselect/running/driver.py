"""The loop that drives one job against a pool of endpoints.

Replies collect in an inbox. Each turn hands them to a thread, which commits them and lets the
procedure read them, so neither the disk nor the screening ever holds up the event loop. Calls
that are under way when a job pauses or fails are left to finish: each may have cost an hour.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from functools import partial
from typing import Any, TypeVar

from simselect.running.dispatch.backlog import Backlog
from simselect.running.dispatch.dispatcher import Dispatcher
from simselect.running.recorder import Recorder
from simselect.running.turns import MANY_SYSTEMS, Load, Turns
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import StorageUnavailable
from simselect.store.records import Block
from simselect.store.states import FINAL_STATES, RESUMABLE_STATES, NextState, after, allows
from simselect_schemas import Status
from simselect_schemas.progress import JobState

GRACE_SECONDS = 2.0  # for the calls of a job that its user interrupts
_TICK_SECONDS = 0.25  # to notice stragglers, lost simulators and the time budget
_RETRY_SECONDS = 0.5
_STALE_SECONDS = 10
_MOST_UNREAD_BLOCKS = 256

Value = TypeVar("Value")
log = logging.getLogger("simselect")


class Driver:
    _recorder: Recorder

    def __init__(self, pool: EndpointPool, threads: Executor, turns: Turns | None = None) -> None:
        self.command, self._job_id = 0, ""
        self.trouble: str | None = None  # why nothing can be stored just now
        self.jobs_here = 1  # that this process drives
        self.on_status: Callable[[Status], None] | None = None
        self._pool, self._threads = pool, threads
        self._turns, self.load = turns or Turns(), Load()
        self._dispatchers: list[Dispatcher] = []
        self._inbox: list[Block] = []
        self._defect: BaseException | None = None
        self._wake = asyncio.Event()
        self._obeyed = asyncio.Event()
        self._has_news = self._has_returns = self._is_commanded = False
        self._published_at = 0.0
        self._stop_at: float | None = None

    def poke(self) -> asyncio.Event:
        """A command is in the store. The event is set once the status shows its effect.

        Nobody is kept waiting for a large job, though: the store has the new state already.
        """
        if not self._is_commanded:
            self._is_commanded, self._obeyed = True, asyncio.Event()
        self._close_dispatchers()
        self._wake.set()
        if self.load.is_large:
            self._obeyed.set()
        return self._obeyed

    def stop(self, grace_seconds: float) -> None:
        """Send nothing more, store what arrives in time, and leave the job to another process."""
        self._stop_at = time.monotonic() + grace_seconds
        self._close_dispatchers()
        self._wake.set()

    async def drive(self, recorder: Recorder, simulator: str | None) -> None:
        """Until the job is over, or `stop` has been called. `simulator` overrides the job's own."""
        self._recorder, self.command, self._job_id = recorder, recorder.command, recorder.status.id
        self.load.seems_large = recorder.status.systems > MANY_SYSTEMS
        try:
            await self._drive(simulator)
        finally:
            # Each refers back to this driver, and would keep the whole log until a full collection.
            while self._dispatchers:
                self._pool.leave(self._dispatchers.pop())

    async def _drive(self, simulator: str | None) -> None:
        recorder = self._recorder
        self._backlog = Backlog(recorder.selection, recorder.intake, simulator)
        for name in self._backlog.planners:
            self._dispatchers.append(
                Dispatcher(
                    name,
                    self._job_id,
                    recorder.versions,
                    recorder.checks,
                    self._backlog,
                    self._pool,
                    self._on_return,
                )
            )
            self._pool.join(self._dispatchers[-1])
        self._has_returns = True
        while await self._turn():
            if not self._wake.is_set():
                with suppress(TimeoutError):
                    async with asyncio.timeout(_TICK_SECONDS):
                        await self._wake.wait()

    async def _turn(self) -> bool:
        """Deal with what has happened since the last turn, and say whether to go on."""
        recorder, obeyed = self._recorder, self._obeyed
        self._wake.clear()
        was_commanded, self._is_commanded = self._is_commanded, False
        if was_commanded:
            await self._stored(recorder.read_command)
        if self._has_returns or was_commanded:
            blocks, self._inbox, self._has_returns = self._inbox, [], False
            self._has_news = True
            await self._digest(blocks)
        if self.command != recorder.command:
            self.command, was_commanded = recorder.command, True
            self._backlog.retry_failures()
            await self._digest([])
        if self._defect:
            raise self._defect
        planned = self._next_state()
        self._open_dispatchers(planned.state)
        calls = sum(len(dispatcher.calls) for dispatcher in self._dispatchers)
        if self._stop_at is not None:
            is_over = not self._inbox and (not calls or time.monotonic() > self._stop_at)
            if is_over and allows(planned.state, "hand_over"):
                planned = NextState(after(planned.state, "hand_over"))
        else:
            is_over = planned.state in RESUMABLE_STATES and not calls and not self._inbox
        is_over |= planned.state in FINAL_STATES
        has_changed = planned != recorder.present_state
        is_due = self._has_news and time.monotonic() > self._published_at + self._status_interval()
        if is_over or was_commanded or has_changed or is_due:
            async with nullcontext() if was_commanded or self._stop_at else self._in_turn():
                await self._publish(planned)
        if was_commanded and not self._is_commanded:
            obeyed.set()
        if self.command != recorder.command or self._is_commanded:
            self._wake.set()
            return True
        return not is_over

    def _status_interval(self) -> float:
        """All jobs' statuses together get about a tenth of the time, unless they grow stale."""
        own = 10 * self._recorder.publishing_seconds
        return max(_TICK_SECONDS, own, min(own * self.jobs_here, _STALE_SECONDS))

    async def _digest(self, blocks: list[Block]) -> None:
        """A large job commits its replies before it waits for its turn to read them."""
        is_large = self.load.is_large
        if is_large:
            await self._stored(self._commit, blocks, False)
        if self._recorder.status.active or not is_large:
            async with self._in_turn():
                # The next turn obeys the command, and takes this step if that is still wanted.
                if not is_large or not (self._is_commanded or self._stop_at):
                    await self._stored(self._commit, blocks, True)

    def _commit(self, blocks: list[Block], then_step: bool) -> None:
        """Safe to call again after a storage fault: the log takes no observation twice."""
        self._recorder.add(blocks)
        blocks.clear()
        if then_step and self._recorder.status.active:
            started = time.thread_time()
            self._recorder.step()
            self.load.add(time.thread_time() - started)

    def _in_turn(self) -> AbstractAsyncContextManager[None]:
        return self._turns.of(self.load)

    def _next_state(self) -> NextState:
        recorder = self._recorder
        if not recorder.status.active:
            return recorder.present_state
        for dispatcher in self._dispatchers:
            dispatcher.watch_checks()
        planned = recorder.plan(self._backlog)
        if planned.state == "finished" and recorder.is_stored and self._is_about_to_get_more():
            return recorder.state_after("run")
        if planned.state != "running":
            return planned
        hindrances = filter(None, (dispatcher.hindrance() for dispatcher in self._dispatchers))
        hindrance = min(hindrances, default=None)  # a pause comes before a wait
        return recorder.state_after(*hindrance) if hindrance else planned

    def _is_about_to_get_more(self) -> bool:
        """Look-ahead that is under way is worth a moment's wait: a later job may reuse it."""
        since = time.monotonic() - GRACE_SECONDS
        calls = (call for dispatcher in self._dispatchers for call in dispatcher.calls)
        return bool(self._inbox) or any(not c.is_repeated and c.started > since for c in calls)

    async def _publish(self, planned: NextState) -> None:
        state, reason, stopped_by = planned
        recorder, before = self._recorder, self._recorder.status.state
        complaints = [d.complaint for d in self._dispatchers if d.complaint and state == "running"]
        await self._stored(
            partial(recorder.publish, state, reason, complaints, stopped_by=stopped_by)
        )
        self._has_news, self._published_at = False, time.monotonic()
        if recorder.status.state != before:
            extra = {"job": self._job_id, "reason": recorder.status.reason}
            log.info("job is %s", recorder.status.state, extra=extra)
        if self.on_status:
            self.on_status(recorder.status)

    def _on_return(self, outcome: Block | BaseException | None) -> None:
        if isinstance(outcome, Block):
            self._inbox.append(outcome)
        elif outcome:
            self._defect = outcome
        self._has_returns = True
        for dispatcher in self._dispatchers:
            dispatcher.is_current = False
            dispatcher.is_open &= len(self._inbox) < _MOST_UNREAD_BLOCKS
        self._wake.set()

    def _open_dispatchers(self, state: JobState) -> None:
        is_open = (
            state in ("running", "waiting") and self._stop_at is None and not self._is_commanded
        )
        for dispatcher in self._dispatchers:
            dispatcher.is_open = is_open
            dispatcher.is_current = not self._has_returns
        self._pool.poke()

    def _close_dispatchers(self) -> None:
        for dispatcher in self._dispatchers:
            dispatcher.is_open = False

    async def _stored(self, action: Callable[..., Value], *arguments: Any) -> Value:
        """Run something that uses the store in a thread, again and again while that is away."""
        loop = asyncio.get_running_loop()
        while True:
            try:
                value = await loop.run_in_executor(self._threads, action, *arguments)
            except StorageUnavailable as error:
                if self._stop_at is not None and time.monotonic() > self._stop_at:
                    raise
                if not self.trouble:
                    log.error("job waits: %s", error, extra={"job": self._job_id})
                self.trouble = (
                    f"{error} Nothing is lost, and the job goes on once it can store again."
                )
                self._close_dispatchers()
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                self.trouble = None
                return value
