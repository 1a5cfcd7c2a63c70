"""Takes on the jobs that nobody drives, keeps their leases, and hands them over at the end."""

import asyncio
import logging
import math
import os
import socket
import sys
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from simselect.running.turns import Turns, switch_seconds
from simselect.server.memory.admission import Admission
from simselect.server.obstacles import Obstacles
from simselect.server.registry import Registry
from simselect.server.runner import Runner
from simselect.sources.endpoints.pool import EndpointPool
from simselect.store.errors import StorageUnavailable
from simselect.store.jobs import JobStore
from simselect_client.kit.processes import is_running

_SCAN_SECONDS = 0.5  # how soon a command given to another replica is noticed
_CLAIMS_AT_ONCE = 16

Value = TypeVar("Value")
log = logging.getLogger("simselect")


def _process_space() -> str:
    """Equal for two processes only if each can look up the other's id."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{os.stat('/proc/self/ns/pid').st_ino}"
    except OSError:
        return socket.gethostname()


class Supervisor:
    def __init__(
        self,
        store: JobStore,
        pool: EndpointPool,
        registry: Registry,
        lease_seconds: float,
        most_running: int,
        memory_bytes: int,
    ) -> None:
        self._store, self._pool, self._registry = store, pool, registry
        self._lease_seconds, self._most_running = lease_seconds, most_running
        self.admission = Admission(store, memory_bytes)
        self._obstacles = Obstacles(store)
        self.hindered: dict[int, str] = {}  # by job, why this replica leaves it to others
        self._space = _process_space()
        self._owner = f"{self._space} {os.getpid()} {uuid.uuid4().hex}"
        self._threads = ThreadPoolExecutor(4, "simselect-job")
        self._turns = Turns()
        # A thread of its own, so that a crowd of requests cannot make the leases run out.
        self._lease_thread = ThreadPoolExecutor(1, "simselect-leases")
        self._renewed_at = self._patient_until = self._weighed_at = 0.0
        self.trouble: str | None = None  # why no job can be taken on just now
        self.runners: dict[int, Runner] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._wake = asyncio.Event()
        self._stopping = False

    def poke(self) -> None:
        """There may be a job to take on."""
        self._wake.set()

    def stop(self, grace_seconds: float) -> None:
        self._stopping = True
        for runner in self.runners.values():
            runner.stop(grace_seconds)
        log.info("stopping, and handing over %d jobs", len(self.runners))
        self.poke()

    async def run(self) -> None:
        """Returns once `stop` was called and every job is handed over."""
        while self.runners or not self._stopping:
            self._wake.clear()
            sys.setswitchinterval(switch_seconds([one.load for one in self.runners.values()]))
            try:
                await self._scan()
            except StorageUnavailable as error:
                if not self.trouble:
                    log.error("%s", error)
                self.trouble = f"{error} The job goes on once it can store again."
                # Nobody could renew meanwhile. The owners get time to, and to store what they hold.
                self._patient_until = time.monotonic() + self._lease_seconds
            except Exception:
                log.exception("the scan for jobs failed, and will be tried again")
            else:
                self.trouble = None
            with suppress(TimeoutError):
                async with asyncio.timeout(min(_SCAN_SECONDS, self._lease_seconds / 8)):
                    await self._wake.wait()
        self._threads.shutdown()
        self._lease_thread.shutdown()

    async def _scan(self) -> None:
        if self.runners and time.monotonic() > self._renewed_at + self._lease_seconds / 4:
            await self._in_thread(self._store.renew, self._owner)
            self._renewed_at = time.monotonic()
        await self._evict()
        await self._pass_on_commands()
        if not self._stopping:
            await self._claim()

    async def _in_thread(self, action: Callable[..., Value], *arguments: Any) -> Value:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._lease_thread, action, *arguments)

    def _replications(self) -> dict[int, int | None]:
        return {job: runner.replications for job, runner in self.runners.items()}

    async def _evict(self) -> None:
        """Calls that are under way are waited for, however long they take."""
        if not self.runners or time.monotonic() < self._weighed_at + _SCAN_SECONDS / 2:
            return
        self._weighed_at = time.monotonic()
        for job in await self._in_thread(self.admission.evicted, self._replications()):
            if (runner := self.runners.get(job)) and not self._stopping:
                runner.stop(math.inf)

    async def _pass_on_commands(self) -> None:
        if runners := list(self.runners.values()):
            commands = await self._in_thread(self._store.commands, self._owner)
            for runner in runners:
                runner.jobs_here = len(runners)
                if commands.get(runner.lease, float("inf")) > runner.command:
                    runner.poke()

    async def _claim(self) -> None:
        room = min(self._most_running - len(self.runners), _CLAIMS_AT_ONCE)
        take_expired = time.monotonic() > self._patient_until
        running = self._replications()
        choose = partial(self._chosen, running, room, self._registry.locked)
        claimed = await self._in_thread(
            self._store.claim, self._owner, running, self._is_dead, room, take_expired, choose
        )
        for job in self.hindered.keys() & self.runners.keys():
            if not self._stopping:
                self.runners[job].stop(math.inf)
        for lease, row in claimed:
            log.info("job is driven here", extra={"job": row.id})
            runner = self.runners[lease.job] = Runner(
                lease, row, self._store, self._pool, self._threads, self._turns
            )
            if self._stopping:
                runner.stop(0)
            task = asyncio.create_task(self._run(runner))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        if len(claimed) == _CLAIMS_AT_ONCE:
            self.poke()

    def _chosen(
        self,
        running: dict[int, int | None],
        limit: int,
        locked: dict[str, str],
        free: list[tuple[int, int]],
    ) -> list[tuple[int, int]]:
        self.hindered = self._obstacles.of([*running, *dict(free)], locked)
        possible = [(job, fence) for job, fence in free if job not in self.hindered]
        return self.admission.admitted(running, possible, limit)

    async def _run(self, runner: Runner) -> None:
        try:
            await runner.run()
        except Exception:
            log.exception("a job's driver failed, and will be started again")
            await asyncio.sleep(_SCAN_SECONDS)
        finally:
            del self.runners[runner.lease.job]
            self.poke()

    def _is_dead(self, owner: str) -> bool:
        """After a crash on this machine, there is no need to wait for the lease to run out.

        A wrong guess costs some repeated work, but no correctness: the fence sees to that.
        """
        space, pid, _ = owner.rsplit(" ", 2)
        if space != self._space:
            return False
        # A restarted container's process has its forerunner's id.
        return int(pid) == os.getpid() or not is_running(int(pid))
