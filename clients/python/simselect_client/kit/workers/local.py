"""Worker processes on this machine, as the server sees them. A dead one is forked anew."""

import asyncio
import contextlib
import os
import pickle
import socket
import subprocess
import sys
from typing import Any

from simselect_client.kit.models.command import ending
from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.nursery import LENGTH, frame
from simselect_client.kit.workers.pool import Worker, WorkerDied
from simselect_client.kit.workers.work import Loaded, Recipe, Slice, Stretch

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "import simselect_client.kit.workers.nursery as n; n.main()"
)
_NO_EXIT_CODE = "cause unknown"
_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Nursery:
    """The server's end of `nursery.py`."""

    def __init__(self, workers: int) -> None:
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not (name.startswith("SIMSELECT_") and name.endswith("TOKEN"))
        }
        if workers > 1:  # the workers already fill the cores
            self._environment = dict.fromkeys(_THREAD_POOLS, "1") | self._environment
        self._start()

    def _start(self) -> None:
        self._orders, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-u", "-c", _START, str(theirs.fileno()), *map(str, sys.path)],
                pass_fds=[theirs.fileno()],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=2,  # what a model prints must not mix with the server's own line
                start_new_session=True,  # Ctrl-C is for the server, which then ends the rest
            )

    def fork(self) -> tuple[socket.socket, socket.socket]:
        """The line and the leash of a new worker."""
        if self._process.poll() is not None:
            self._orders.close()
            self._start()
        (line, far_line), (leash, far_leash) = socket.socketpair(), socket.socketpair()
        # If the nursery has just died, the line is found closed, like that of any dead worker.
        with far_line, far_leash, contextlib.suppress(ConnectionError):
            socket.send_fds(self._orders, [b"w"], [far_line.fileno(), far_leash.fileno()])
        return line, leash

    def close(self) -> None:
        """Wait for the end of every worker. Their leashes must have been closed."""
        self._orders.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)


class LocalWorker(Worker):
    def __init__(self, nursery: Nursery, recipe: Recipe) -> None:
        super().__init__()
        self._nursery, self._recipe = nursery, recipe
        self._line: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self._leash: socket.socket | None = None

    async def start(self, tries: int = 3) -> Loaded:
        line, self._leash = self._nursery.fork()
        self._leash.setblocking(False)
        self._line = await asyncio.open_unix_connection(sock=line, limit=2**24)
        try:
            loaded = await self._exchange(self._recipe)
        except WorkerDied as death:
            if str(death) == _NO_EXIT_CODE and tries > 1:  # the nursery died, and not the model
                await asyncio.sleep(0.1)
                return await self.start(tries - 1)
            raise ModelNotLoaded(f"the process died while loading the model ({death})") from None
        if isinstance(loaded, str):
            self.abort()
            raise ModelNotLoaded(loaded)
        self._recipe = loaded.recipe
        return loaded

    async def work(self, stretches: list[Stretch], seconds: float) -> Slice:
        if not self._line or self._line[0].at_eof():
            self.abort()
            await self.start()
        return await self._exchange((stretches, seconds))

    def abort(self) -> None:
        if self._line:
            self._line[1].transport.abort()
        if self._leash:
            self._leash.close()
        self._line = self._leash = None

    async def _exchange(self, message: Any) -> Any:
        assert self._line
        reader, writer = self._line
        try:
            writer.write(frame(message))
            (size,) = LENGTH.unpack(await reader.readexactly(LENGTH.size))
            return pickle.loads(await reader.readexactly(size))
        except (asyncio.IncompleteReadError, OSError, RuntimeError):
            code = b""
            if leash := self._leash:
                self._leash = None
                with leash, contextlib.suppress(OSError):
                    receiving = asyncio.get_running_loop().sock_recv(leash, 16)
                    code = await asyncio.wait_for(receiving, 5)
            self.abort()
            raise WorkerDied(ending(int(code)) if code else _NO_EXIT_CODE) from None
