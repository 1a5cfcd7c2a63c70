"""All endpoints, and the fair sharing of their slots among jobs.

Nothing queues here. Whenever a slot is free, the pool offers it to the jobs that use its
simulator, first to the one that holds the fewest slots. Among those a small job goes first, and
then the one that has waited longest. Only when none needs it is it offered again for work that may
be needed later.
"""

import asyncio
import heapq
import math
import time
from collections import Counter, defaultdict
from collections.abc import Coroutine
from itertools import count
from typing import Any, Protocol

from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.overhead import Overhead
from simselect.sources.endpoints.usage import Usage

_DEMAND_SECONDS = 1.0  # for which a simulator's demand is not counted anew
_SMALL_SHARE = 0.1  # a job is small beside one of whose recent slot time it has had this share
_MOMENT_SECONDS = 2.0  # a job that was served since then is at work


class Customer(Protocol):
    """One job's use of one simulator."""

    simulator: str

    def offer(self, endpoint: Endpoint, spare: bool) -> Coroutine[Any, Any, None] | None:
        """A call that will occupy one slot of `endpoint`, if there is work for it."""

    def wanted_slots(self) -> int:
        """How many it could put to good use, were there no lack of them."""


class EndpointPool:
    def __init__(self) -> None:
        self.endpoints: dict[str, Endpoint] = {}
        self.overhead = Overhead()
        self._watchers: dict[str, asyncio.Task[None]] = {}
        self._calls: dict[Customer, set[asyncio.Task[None]]] = {}
        self._served_at: dict[Customer, int] = {}
        self._turns = count(1)
        self._usage: dict[Customer, Usage] = {}
        self._least_used = 0.0  # by those at work on the simulator whose slots are on offer
        self._is_due = False
        self._wanted: Counter[str] = Counter()  # slots, by simulator
        self._offered: dict[str, Counter[str]] = defaultdict(Counter)  # and by endpoint
        self._counted_at = 0.0

    def add(self, endpoint: Endpoint) -> None:
        self.remove(endpoint.id)
        self.endpoints[endpoint.id] = endpoint
        watching = endpoint.watch(self.poke, lambda: self._demand_on(endpoint))
        self._watchers[endpoint.id] = asyncio.create_task(watching)
        self.poke()

    def remove(self, endpoint_id: str) -> None:
        """Its calls that are under way may still finish."""
        if self.endpoints.pop(endpoint_id, None):
            self._watchers.pop(endpoint_id).cancel()

    async def close(self) -> None:
        watchers = list(self._watchers.values())
        for endpoint_id in list(self.endpoints):
            self.remove(endpoint_id)
        await asyncio.gather(*watchers, return_exceptions=True)

    def serving(self, simulator: str) -> list[Endpoint]:
        return [endpoint for endpoint in self.endpoints.values() if endpoint.info.name == simulator]

    def join(self, customer: Customer) -> None:
        self._calls[customer], self._served_at[customer] = set(), 0
        self._usage[customer] = Usage()

    def calls_of(self, customer: Customer) -> int:
        return len(self._calls[customer])

    def should_give_way(self, customer: Customer) -> bool:
        """During an offer: whether a much smaller job is likely to want the slot again soon."""
        return self._least_used < _SMALL_SHARE * self._usage[customer].at(time.monotonic())

    def leave(self, customer: Customer) -> None:
        """Break off the customer's calls."""
        del self._served_at[customer], self._usage[customer]
        for call in self._calls.pop(customer):
            call.cancel()

    def poke(self) -> None:
        """Offer the free slots soon. Many pokes in one turn of the event loop count as one."""
        if not self._is_due:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._offer_all)

    def _demand_on(self, endpoint: Endpoint) -> int:
        """The slots that the jobs want, and that its simulator's other endpoints do not have."""
        if time.monotonic() > self._counted_at + _DEMAND_SECONDS:
            self._wanted.clear()
            self._offered.clear()
            for customer in self._calls:
                self._wanted[customer.simulator] += customer.wanted_slots()
            for other in self.endpoints.values():
                self._offered[other.info.name][other.id] = other.info.slots * other.healthy
            self._counted_at = time.monotonic()
        offered = self._offered[endpoint.info.name]
        return max(self._wanted[endpoint.info.name] - offered.total() + offered[endpoint.id], 0)

    def _offer_all(self) -> None:
        self._is_due = False
        customers: dict[str, list[Customer]] = defaultdict(list)
        for customer in self._calls:
            customers[customer.simulator].append(customer)
        for simulator, waiting in customers.items():
            endpoints, now = self.serving(simulator), time.monotonic()
            if not any(endpoint.free for endpoint in endpoints):
                continue
            used = {customer: self._usage[customer].at(now) for customer in waiting}
            at_work = (c for c in waiting if now < self._usage[c].changed_at + _MOMENT_SECONDS)
            self._least_used = min(map(used.__getitem__, at_work), default=math.inf)
            little = _SMALL_SHARE * max(used.values())
            waiting.sort(key=lambda c: (used[c] >= little, self._served_at[c]))
            for spare in (False, True):
                self._offer(endpoints, waiting, spare)

    def _offer(self, endpoints: list[Endpoint], waiting: list[Customer], spare: bool) -> None:
        queue = sorted((self.calls_of(customer), at) for at, customer in enumerate(waiting))
        while queue and (free := [endpoint for endpoint in endpoints if endpoint.free]):
            # A clearly slow endpoint comes last, and among the others the emptiest first.
            free.sort(key=lambda e: (e.slowness > 3, e.busy / e.info.slots))
            calls, at = heapq.heappop(queue)
            for endpoint in free:
                if call := waiting[at].offer(endpoint, spare):
                    self._start(waiting[at], endpoint, call)
                    heapq.heappush(queue, (calls + 1, at))
                    break

    def _start(
        self, customer: Customer, endpoint: Endpoint, call: Coroutine[Any, Any, None]
    ) -> None:
        calls, task = self._calls[customer], asyncio.create_task(call)
        self._served_at[customer] = next(self._turns)
        usage, started = self._usage[customer], time.monotonic()
        endpoint.busy += 1
        calls.add(task)

        def release(task: asyncio.Task[None]) -> None:
            endpoint.busy -= 1
            calls.discard(task)
            usage.add(time.monotonic() - started)
            self.overhead.count_request()
            self.poke()

        task.add_done_callback(release)
