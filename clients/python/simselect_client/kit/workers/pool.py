"""Gives a request's tasks to the right workers, and sees them through crashes.

A worker does one thing at a time. A task goes to the worker that has its model set up or its run
alive. If that one is busy, the task waits for about as long as a new set-up would take, and then
takes any: at worst twice the cost of the better choice.
"""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from simselect_client.kit.workers.progress import Progress
from simselect_client.kit.workers.recipe import Loaded, Part, Slice, Stretch

log = logging.getLogger("simselect.simulator")

# How long a replication may go on after its caller has gone, before its worker is replaced.
ABANDONED_SECONDS = 10.0
_LEAST_PATIENCE_FOR_A_RUN = 5.0


class WorkerDied(Exception):
    pass


class Worker(ABC):
    slice_seconds = 0.25

    def __init__(self) -> None:
        self.setup: str | None = None  # the params that it has, or is about to have, set up

    @abstractmethod
    async def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        """A part for each of the first stretches, or `WorkerDied`."""

    @abstractmethod
    def abort(self) -> None:
        """End whatever it is doing."""


@dataclass(eq=False)
class _Waiter:
    granted: asyncio.Future[Worker]
    wanted: Worker | None
    spare: Collection[Worker | None]  # those to take last


class WorkerPool:
    def __init__(self, loaded: Loaded) -> None:
        self.loaded = loaded
        self.steady_state = loaded.steady_state
        self._has_setup = loaded.has_setup and not loaded.steady_state
        self.workers: dict[Worker, None] = {}
        self._idle: dict[Worker, None] = {}  # the longest idle first
        self._waiters: list[_Waiter] = []
        self._homes: dict[tuple[str, int], Worker] = {}  # of runs, the least recently used first
        self._runs_held: Counter[Worker] = Counter()
        self._setup_seconds = 0.0
        self._observation_seconds = 0.0

    def add(self, worker: Worker) -> None:
        self.workers[worker] = None
        self._release(worker)

    def remove(self, worker: Worker) -> None:
        del self.workers[worker]
        self._idle.pop(worker, None)
        self._grant()

    async def simulate(self, tasks: list[Stretch]) -> list[bytes]:
        """Each task's result, as JSON."""
        if len(self.workers) < 2 or not (self.steady_state or self._has_setup):
            return await self._run(tasks, None, ())
        groups: dict[Worker | None, list[int]] = {}
        worker = None
        for index, task in enumerate(tasks):
            worker = self._home(task) if self.steady_state else self._holder(task) or worker
            groups.setdefault(worker, []).append(index)
        running = [
            asyncio.ensure_future(self._run([tasks[index] for index in indexes], worker, groups))
            for worker, indexes in groups.items()
        ]
        try:
            answers = await asyncio.gather(*running)
        finally:
            for group in running:
                group.cancel()
        results = [b""] * len(tasks)
        for indexes, answer in zip(groups.values(), answers, strict=True):
            for index, result in zip(indexes, answer, strict=True):
                results[index] = result
        return results

    def _holder(self, task: Stretch) -> Worker | None:
        key = repr(task[0])
        return next((worker for worker in self._idle | self.workers if worker.setup == key), None)

    def _home(self, task: Stretch, moved_to: Worker | None = None) -> Worker:
        """Where a run lives. A new one goes to the worker that holds the fewest."""
        key = repr(task[0]), task[3][0]
        if former := self._homes.pop(key, None):
            self._runs_held[former] -= 1
        home = moved_to or former
        if home is None or home not in self.workers:
            home = min(self._idle | self.workers, key=self._runs_held.__getitem__)
        self._homes[key] = home
        self._runs_held[home] += 1
        if len(self._homes) > self.loaded.live_runs * len(self.workers):
            self._runs_held[self._homes.pop(next(iter(self._homes)))] -= 1
        return home

    async def _run(
        self, tasks: list[Stretch], wanted: Worker | None, spare: Collection[Worker | None]
    ) -> list[bytes]:
        progress = Progress(tasks, self.steady_state)
        while progress.left:
            worker = await self._acquire(wanted, spare, tasks)
            if self._has_setup:
                worker.setup = repr(tasks[-1][0])
            elif self.steady_state and worker is not wanted and worker in self.workers:
                for task in progress.left:
                    self._home(task, worker)
            wanted = worker
            await self._hold(worker, progress)
        return progress.results

    async def _hold(self, worker: Worker, progress: Progress) -> None:
        """Keep a worker until the tasks are done or it dies, and release it once it is at rest."""
        call = None
        try:
            while progress.left:
                call = asyncio.ensure_future(worker.work(progress.next(), worker.slice_seconds))
                parts, seconds = await asyncio.shield(call)
                progress.record(parts, seconds)
                self._learn(parts, seconds)
        except WorkerDied as death:
            log.warning("A worker died (%s). Its work is tried again.", death)
            worker.setup = None
            progress.record_death(str(death), worker.slice_seconds)
        finally:
            if call is None or call.done():
                self._release(worker)
            else:
                self._release_later(worker, call)

    def _release_later(self, worker: Worker, call: asyncio.Future[Slice]) -> None:
        worker.setup = None
        overdue = asyncio.get_running_loop().call_later(ABANDONED_SECONDS, worker.abort)

        def release(_: object) -> None:
            overdue.cancel()
            if not call.cancelled():
                call.exception()  # nobody is left to tell
            self._release(worker)

        call.add_done_callback(release)

    def _learn(self, parts: list[Part], seconds: float) -> None:
        if self._has_setup:
            setups = [setup for *_, setup in parts if setup is not None]
            self._setup_seconds = max(setups, default=self._setup_seconds)
        elif self.steady_state:
            running = seconds - sum(setup or 0 for *_, setup in parts)
            self._observation_seconds = running / max(sum(part[1] for part in parts), 1)

    async def _acquire(
        self, wanted: Worker | None, spare: Collection[Worker | None], tasks: list[Stretch]
    ) -> Worker:
        loop = asyncio.get_running_loop()
        waiter = _Waiter(loop.create_future(), wanted, spare)
        self._waiters.append(waiter)
        self._grant()
        if waiter.granted.done():
            return waiter.granted.result()
        patience = self._setup_seconds
        if self.steady_state:
            rerun = self._observation_seconds * sum(task[1] for task in tasks)
            patience = max(rerun, _LEAST_PATIENCE_FOR_A_RUN)

        def take_any() -> None:
            waiter.wanted = None
            self._grant()

        timer = loop.call_later(patience, take_any)
        try:
            return await waiter.granted
        except asyncio.CancelledError:
            if waiter in self._waiters:
                self._waiters.remove(waiter)
            elif not waiter.granted.cancelled():
                self._release(waiter.granted.result())
            raise
        finally:
            timer.cancel()

    def _release(self, worker: Worker) -> None:
        if worker in self.workers:
            self._idle[worker] = None
            self._grant()

    def _grant(self) -> None:
        for waiter in list(self._waiters):
            if not self._idle:
                return
            worker = waiter.wanted
            if worker is None or worker not in self.workers:
                others = (idle for idle in self._idle if idle not in waiter.spare)
                worker = next(others, next(iter(self._idle)))
            if worker in self._idle and not waiter.granted.done():
                del self._idle[worker]
                self._waiters.remove(waiter)
                waiter.granted.set_result(worker)
