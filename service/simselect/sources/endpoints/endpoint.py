"""One registered URL: its slots, its health, and its back-off.

After any fault an endpoint rests, for twice as long with each fault in a row, and must answer a
health check before it gets work again. It is unhealthy only once such a check has failed.
"""

import asyncio
import hashlib
import json
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from simselect.sources.endpoints.guard import Guard, checked_url
from simselect.sources.endpoints.link import Link, TimedOut
from simselect.sources.endpoints.native import Native
from simselect.sources.endpoints.umbridge import UMBridge
from simselect.sources.work import Broken, Fault, Later, Order, Reply, Unreachable
from simselect_schemas import Info, Registration, Simulator

CHECK_SECONDS = 2.0  # between health checks, and the longest back-off
_CHECK_DEADLINE_SECONDS = 5.0
_FIRST_BACK_OFF_SECONDS = 0.02
_MOST_ADDRESSES = 8  # that a registration waits for

log = logging.getLogger("simselect")


class Endpoint:
    info: Info

    def __init__(self, registration: Registration, guard: Guard, link: Link | None = None) -> None:
        url = checked_url(registration.url)
        self.registration, self.url = registration, str(url)
        model = registration.umbridge
        self.id = hashlib.sha256(f"{url} {model.model if model else ''}".encode()).hexdigest()[:16]
        token = registration.token.get_secret_value() if registration.token else None
        self._link = link or Link(url, token, guard)
        self._adapter = (
            UMBridge(self._link, model, registration.timeout_seconds)
            if model
            else Native(self._link)
        )
        self._obstacle: str | None = None  # why it must not be called at all
        self.only_name: str | None = None  # if set, it counts as down while it serves another
        self.healthy = True
        self.problem: str | None = None
        self.busy = 0
        self.observations = 0
        self.faults = 0
        self.round_trip = float("inf")  # the quickest health check: a request's fixed cost
        self.delay = 0.0  # what requests have lately taken beyond the simulator's own work
        self.slowness = 1.0  # how long its requests take, against what was expected
        self._faults_in_a_row = 0
        self._in_doubt = True
        self._rest_until = 0.0
        self._faulted = asyncio.Event()

    @property
    def free(self) -> int:
        return 0 if self._in_doubt else max(self.info.slots - self.busy, 0)

    def learnt(self) -> str:
        """What its checks have found out, as JSON for `recall`."""
        known = self.info.model_dump(mode="json")
        if isinstance(self._adapter, UMBridge):
            known["input_sizes"] = self._adapter.input_sizes
        return json.dumps(known)

    def recall(self, learnt: str) -> None:
        self.info = Info.model_validate_json(learnt)
        if isinstance(self._adapter, UMBridge):
            self._adapter.input_sizes = json.loads(learnt).get("input_sizes")

    def lock(self, obstacle: str) -> None:
        """Keep it listed as down for this reason, and never call it."""
        log.error("simulator cannot be used: %s", obstacle, extra={"simulator": self.url})
        self._obstacle = self.problem = obstacle
        self.healthy = False

    async def first_check(self) -> None:
        """As `check`, at one address of its name after another."""
        for _ in range(_MOST_ADDRESSES - 1):
            try:
                return await self.check()
            except Fault:
                self._link.move_on()
                if not self._link.has_untried_address:
                    raise
        return await self.check()

    async def check(self) -> None:
        """Read what it serves now, or raise a `Fault`."""
        if self._obstacle:
            raise Unreachable(self._obstacle)
        started = time.monotonic()
        info = await self._adapter.info(_CHECK_DEADLINE_SECONDS)
        if self.only_name not in (None, info.name):
            raise Unreachable(
                f"it was registered as {self.only_name!r}, and now serves {info.name!r}. "
                "Register it again"
            )
        self.info = info
        self.round_trip = min(self.round_trip, time.monotonic() - started)
        if not self.healthy:
            log.info("simulator answers again", extra={"simulator": self.url})
            self.problem, self._faults_in_a_row = None, 0
        self.healthy = True
        self._in_doubt = time.monotonic() < self._rest_until

    async def watch(self, on_change: Callable[[], None], demand: Callable[[], int]) -> None:
        """Check its health until cancelled. Each check tells it how many slots are wanted."""
        try:
            while True:
                if not self._in_doubt:
                    self._faulted.clear()
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._faulted.wait(), CHECK_SECONDS)
                await asyncio.sleep(self._rest_until - time.monotonic())
                self._link.demand = demand()
                await self.check_or_doubt()
                on_change()
        finally:
            await self._link.close()

    async def check_or_doubt(self) -> None:
        try:
            await self.check()
        except Fault as fault:
            # A server with one thread cannot answer while it simulates. That is no fault.
            may_be_busy = self.busy and isinstance(fault, TimedOut | Later) and not self._in_doubt
            if not await self._link.has_moved() and may_be_busy:
                return
            self._link.move_on()
            if self.healthy:
                log.warning("simulator is down: %s", fault, extra={"simulator": self.url})
            self.healthy = False
            self._rest(fault)

    async def close(self) -> None:
        await self._link.close()

    async def simulate(self, info: Info, orders: list[Order], outputs: Sequence[str]) -> Reply:
        """`info` names the model that the caller means, whatever is served by now."""
        started = time.monotonic()
        try:
            reply = await self._adapter.simulate(
                info, orders, outputs, self.registration.timeout_seconds
            )
        except (Broken, Later, Unreachable) as fault:
            self.faults += 1
            if isinstance(fault, TimedOut):
                advice = (
                    "If a replication takes longer, register it with a larger `timeout_seconds`"
                )
                fault.args = (f"{fault}. {advice}",)
            self._rest(fault)
            raise
        self.observations += sum(len(delivery.values) for delivery in reply.deliveries)
        if reply.seconds is not None:
            self.delay += (min(time.monotonic() - started - reply.seconds, 1) - self.delay) / 10
        if not self._in_doubt:
            self.problem, self._faults_in_a_row = None, 0
        return reply

    def describe(self) -> Simulator:
        return Simulator(
            id=self.id,
            url=self.url,
            protocol=self.registration.protocol,
            **self.info.model_dump(exclude={"protocol", "former_versions"}),
            timeout_seconds=self.registration.timeout_seconds,
            has_token=self.registration.token is not None or self._obstacle is not None,
            healthy=self.healthy,
            problem=self.problem,
            busy=self.busy,
            observations=self.observations,
        )

    def _rest(self, fault: Fault) -> None:
        seconds = min(_FIRST_BACK_OFF_SECONDS * 2 ** min(self._faults_in_a_row, 20), CHECK_SECONDS)
        if isinstance(fault, Later) and fault.seconds:
            seconds = fault.seconds
        self._faults_in_a_row += 1
        self._rest_until = max(self._rest_until, time.monotonic() + seconds)
        self.problem, self._in_doubt = str(fault), True
        self._faulted.set()
