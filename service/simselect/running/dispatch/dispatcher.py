"""One job's calls to one simulator: what is sent, and what becomes of each reply or fault."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field, replace
from typing import Any

from simselect.running.checks.rounds import Request, Round
from simselect.running.checks.schedule import Checks
from simselect.running.dispatch.backlog import Backlog
from simselect.running.dispatch.planner import REQUEST_SECONDS, Slot
from simselect.running.versions import Versions
from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.pool import EndpointPool
from simselect.sources.work import (
    BadReply,
    Broken,
    Delivery,
    Fault,
    Later,
    Order,
    Piece,
    Refused,
    Reply,
    Unreachable,
)
from simselect.store.records import Block
from simselect.store.states import JobEvent
from simselect_schemas import Info

# One observation may fail this often, asked for alone on healthy endpoints, before it is given up.
MOST_TRIES = 10
_TASK_SECONDS = 5e-5  # the service's own time for each task in a request
# A call that has taken this many times its expected time is repeated on an idle slot.
_STRAGGLER_FACTOR = 4
_MANY_CALLS = 8
_SECONDS_A_SLOT = 5  # of work, for which it is worth asking a cluster for one more slot
_CHECK_PATIENCE = 10  # as that factor, but for a check, which is then given up

log = logging.getLogger("simselect")


@dataclass(eq=False)
class _Call:
    pieces: list[Piece]
    endpoint: Endpoint
    info: Info
    repeats: int = 0  # earlier calls that are still running for the same observations
    is_repeated: bool = False
    version: str = ""  # the job's name for the version that the endpoint serves
    started: float = field(default_factory=time.monotonic)


class Dispatcher:
    """The pool's customer. It reports every returned call to `on_return`, with its block if any."""

    def __init__(
        self,
        simulator: str,
        job_id: str,
        versions: Versions,
        checks: Checks,
        backlog: Backlog,
        pool: EndpointPool,
        on_return: Callable[[Block | BaseException | None], None],
    ) -> None:
        self.simulator = simulator
        self._job_id, self._versions, self._checks = job_id, versions, checks
        self._backlog, self._intake, self._pool = backlog, backlog.intake, pool
        self._planner = backlog.planners[simulator]
        self._on_return = on_return
        self._steady_state = self._intake.steady_state
        self._latest: dict[str, int] = {}  # by endpoint, the system that it ran last
        self.calls: list[_Call] = []
        self.complaint: str | None = None  # the latest fault, while nothing has arrived since
        self.is_open = False  # whether it takes slots at all
        self.is_current = False  # whether the procedure has read all that has come in

    def offer(self, endpoint: Endpoint, spare: bool) -> Coroutine[Any, Any, None] | None:
        if not self.is_open or not self._fits(endpoint):
            return None
        declines = self._declines(spare)
        if declines and not self._round:
            return None
        slot = self._slot(endpoint)
        if repeats := self._round:
            if self._may_send(repeats):
                request = self._checks.take(self._latest.get(endpoint.id))
                pieces = [probe.piece for probe in request.probes]
                check = _Call(pieces, endpoint, endpoint.info, is_repeated=True)
                self._planner.sent(pieces, slot)
                self.calls.append(check)
                return self._check(check, request)
            if repeats.quiet == "required":
                return None
            if repeats.unsent:
                # Until another slot is free, this one does work that ends at about the same time.
                meanwhile = min(self._seconds_left(call, slot) for call in self.calls)
                if not meanwhile or meanwhile < self._planner.costs.replication:
                    return None
                slot = replace(slot, longest_seconds=min(meanwhile, slot.longest_seconds))
        if declines:
            return None
        call = self._repeat_of_straggler(endpoint, slot) if spare else None
        if not call:
            pieces = self._planner.look_ahead(slot) if spare else self._planner.needed(slot)
            if not pieces:
                return None
            call = _Call(pieces, endpoint, endpoint.info)
        if not self._is_allowed(endpoint.info):
            self._versions.allowed[self.simulator] = endpoint.info.version
        call.version = self._versions.allowed.setdefault(self.simulator, endpoint.info.version)
        self._planner.sent(call.pieces, slot)
        self._latest[endpoint.id] = call.pieces[-1].system
        self.calls.append(call)
        return self._run(call, slot)

    def _declines(self, spare: bool) -> bool:
        """Whether it has no use for a slot, other than for a check."""
        if self._checks.is_closing:
            return True
        if not spare:
            return not self._planner.may_have_work
        # An unread reply may be about to make other work needed. Keep the slot for that, unless so
        # many are busy that the next will be free in a moment.
        return not self.is_current and len(self.calls) < _MANY_CALLS

    def wanted_slots(self) -> int:
        if not self.is_open or self._checks.is_closing:
            return max(len(self.calls), self.is_open)
        costs, (at_once, left) = self._planner.costs, self._planner.outlook()
        # Until a reply has come, a replication takes at least as long as the first has so far.
        waited = max((time.monotonic() - call.started for call in self.calls), default=0)
        work = left * (costs.replication if costs.known else waited)
        return min(at_once, max(math.ceil(work / _SECONDS_A_SLOT), 1))

    def hindrance(self) -> tuple[JobEvent, str] | None:
        """Why no observation that the procedure waits for can come, if none can."""
        endpoints = self._pool.serving(self.simulator)
        if any(e.healthy and e.info.slots and self._fits(e) for e in endpoints):
            return None
        has_needs = self._round or (not self._checks.is_closing and self._planner.has_needs())
        if self.calls or not has_needs:
            return None
        name, version = repr(self.simulator), self._versions.allowed.get(self.simulator)
        for endpoint in endpoints:
            if endpoint.healthy and not self._is_allowed(endpoint.info):
                return "pause", (
                    f"The simulator {name} now serves version {endpoint.info.version!r}, but this "
                    f"job's replications are of version {version!r}. Bring that version back and "
                    "resume, or resume with `accept_version` if both behave alike."
                )
        causes = [f"{e.url}: {e.problem or 'it has no slot for this job'}." for e in endpoints[:3]]
        return "wait", (
            f"No endpoint of the simulator {name} answers. "
            f"{' '.join(causes) or 'None is registered.'} The job goes on when one does."
        )

    def watch_checks(self) -> None:
        """Tell the checks how many slots there are, and let no call that hangs hold them up."""
        self._checks.slots[self.simulator] = sum(e.info.slots for e in self._usable())
        repeats, costs = self._round, self._planner.costs
        if costs.setup > REQUEST_SECONDS:
            self._checks.slow_to_load.add(self.simulator)
        if (
            repeats
            and self.calls
            and costs.known
            and (repeats.quiet == "required" or not repeats.unsent)
        ):
            work = max(request.cost for request in repeats.requests) * costs.replication
            patience = _CHECK_PATIENCE * (max(work, REQUEST_SECONDS) + costs.setup)
            if time.monotonic() - repeats.since > patience:
                self._checks.go_on()

    @property
    def _round(self) -> Round | None:
        return self._checks.round if self._checks.simulator == self.simulator else None

    def _may_send(self, repeats: Round) -> bool:
        """A slot waits a moment for another, as workers that start together clash the most."""
        if not repeats.unsent:
            return False
        if repeats.has_begun or not self.calls:
            return True
        if repeats.quiet == "required":
            return False
        has_room = sum(e.free for e in self._usable()) >= len(repeats.unsent)
        is_ready = has_room and repeats.quiet != "preferred"
        return is_ready or time.monotonic() - repeats.since > 2 * REQUEST_SECONDS

    def _usable(self) -> list[Endpoint]:
        return [e for e in self._pool.serving(self.simulator) if e.healthy and self._fits(e)]

    def _fits(self, endpoint: Endpoint) -> bool:
        info, versions = endpoint.info, self._versions.allowed
        if self._steady_state and not info.steady_state:
            return False
        if (
            self.simulator in versions
            and not self.calls
            and not self._versions.is_bound(self.simulator)
        ):
            return True
        return self._is_allowed(info)

    def _is_allowed(self, info: Info) -> bool:
        return info.is_version(self._versions.allowed.get(self.simulator, info.version))

    def _slot(self, endpoint: Endpoint) -> Slot:
        usable = self._usable()
        slots = max(sum(e.info.slots for e in usable), 1)
        overhead = self._pool.overhead.seconds
        # Under load a request costs more, and larger ones are then what relieves the load.
        request_seconds = max(overhead + endpoint.round_trip, endpoint.delay)
        longest = endpoint.registration.timeout_seconds / 4
        if self._pool.should_give_way(self):
            fixed = request_seconds + self._planner.costs.setup
            longest = min(longest, max(4 * fixed, overhead * slots))
        return Slot(
            endpoint=endpoint.id,
            endpoint_slots=endpoint.info.slots,
            pool_slots=slots,
            free={e.id: e.free for e in usable if e.info.slots},
            request_seconds=request_seconds,
            task_seconds=_TASK_SECONDS,
            shortest_seconds=overhead * slots,
            longest_seconds=longest,
            max_batch=endpoint.info.max_batch,
        )

    def _expected_seconds(self, pieces: list[Piece], slot: Slot) -> float:
        costs = self._planner.costs
        return sum(map(len, pieces)) * costs.replication + costs.setup + slot.request_seconds

    def _seconds_left(self, call: _Call, slot: Slot) -> float:
        if not self._planner.costs.known:
            return 0
        return max(call.started + self._expected_seconds(call.pieces, slot) - time.monotonic(), 0)

    def _repeat_of_straggler(self, endpoint: Endpoint, slot: Slot) -> _Call | None:
        """Ask again for what an overdue call holds up. Whichever reply comes first counts."""
        if not self._planner.costs.known:
            return None
        now = time.monotonic()
        for call in self.calls:
            if call.is_repeated or (self._steady_state and call.endpoint is endpoint):
                continue
            # A long run has to be simulated again from its start.
            work = [replace(p, start=0) for p in call.pieces] if self._steady_state else call.pieces
            due = _STRAGGLER_FACTOR * self._expected_seconds(work, slot) + 0.05
            if now - call.started < due * 2**call.repeats:
                continue
            pieces = [piece for piece in call.pieces if self._backlog.is_awaited(piece)]
            size = sum(map(len, pieces))
            # Its own endpoint may be the cause, so leave the repeat to another if there is one.
            is_elsewhere = call.endpoint is not endpoint or len(slot.free) == 1
            if pieces and is_elsewhere and size <= (slot.max_batch or size):
                call.is_repeated = True
                call.endpoint.slowness = max(call.endpoint.slowness, _STRAGGLER_FACTOR)
                return _Call(pieces, endpoint, endpoint.info, call.repeats + 1)
        return None

    async def _run(self, call: _Call, slot: Slot) -> None:
        outcome: Block | BaseException | None = None
        try:
            orders = self._intake.orders(call.pieces)
            outputs = self._intake.outputs
            try:
                reply = await call.endpoint.simulate(call.info, orders, outputs)
            except Fault as fault:
                self._on_fault(call, orders, fault)
            else:
                outcome = self._on_reply(call, slot, orders, reply)
        except Exception as defect:  # the job must stop, or it would wait for this call for ever
            outcome = defect
        self._end(call, outcome)

    async def _check(self, call: _Call, request: Request) -> None:
        orders, most = [probe.order for probe in request.probes], call.info.max_batch
        batches = [orders]
        if most and request.cost > most:
            batches = [[replace(order, count=min(order.count, most))] for order in orders]
        deliveries: list[Delivery] = []
        outcome = None
        try:
            if request.delay and self._planner.costs.known:
                await asyncio.sleep(request.delay * self._planner.costs.replication)
            try:
                for batch in batches:
                    reply = await call.endpoint.simulate(call.info, batch, self._intake.outputs)
                    deliveries += reply.deliveries
            except (Later, Unreachable):
                self._checks.give_back(request)
            except Fault:
                self._checks.returned(request, [])
            else:
                self._checks.returned(request, deliveries)
        except Exception as defect:
            outcome = defect
        self._end(call, outcome)

    def _end(self, call: _Call, outcome: Block | BaseException | None) -> None:
        self.calls.remove(call)
        self._planner.returned(call.pieces)
        self._on_return(outcome)

    def _on_reply(self, call: _Call, slot: Slot, orders: list[Order], reply: Reply) -> Block:
        seconds = time.monotonic() - call.started
        endpoint, costs, deliveries = call.endpoint, self._planner.costs, reply.deliveries
        source, self.complaint = (self.simulator, call.version), None
        block, failures = self._intake.accept(call.pieces, orders, deliveries, source)
        for piece, failure in failures:
            self._backlog.bar(piece, replace(failure, endpoint=endpoint.url))
        if len(block.values):
            self._versions.bind(self.simulator)
        if costs.known:
            ratio = seconds / self._expected_seconds(call.pieces, slot)
            endpoint.slowness += (min(ratio, 20) - endpoint.slowness) / 5
        if not call.is_repeated:
            setups = [d.setup_seconds for d in deliveries if d.setup_seconds is not None]
            fixed = endpoint.round_trip + slot.task_seconds * len(orders)
            worked = seconds if reply.seconds is None else min(reply.seconds, seconds)
            costs.measure(worked, len(block.values), setups, fixed)
        return block

    def _on_fault(self, call: _Call, orders: list[Order], fault: Fault) -> None:
        endpoint = call.endpoint
        extra = {"job": self._job_id, "simulator": endpoint.url}
        log.warning("call failed: %s", fault, extra=extra)
        is_alone = sum(map(len, call.pieces)) == 1
        for piece, order in zip(call.pieces, orders, strict=True):
            cause = None
            if isinstance(fault, BadReply) or (isinstance(fault, Refused) and is_alone):
                cause = str(fault)
            elif isinstance(fault, Refused):
                # Any one of its observations may be to blame, and that one may never be needed.
                piece = replace(piece, failures=piece.failures + 2)
            elif isinstance(fault, Broken):
                piece = replace(
                    piece,
                    failures=piece.failures + 1,
                    failures_alone=piece.failures_alone + is_alone,
                    failed_on=piece.failed_on | {endpoint.id},
                )
                self.complaint = f"A call to {endpoint.url} failed and is tried again: {fault}"
                if piece.failures_alone >= MOST_TRIES:
                    cause = f"it failed {MOST_TRIES} times; the last time, {fault}"
            if cause:
                failure = replace(fault.failure_of(order), cause=cause, endpoint=endpoint.url)
                self._backlog.bar(piece, failure)
            else:
                self._backlog.give_back(piece)
