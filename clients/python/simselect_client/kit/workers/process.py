"""A worker process, from the outside. `main.py` is the other end.

It is a new Python, started alike on every system. `multiprocessing` would run the user's script
again in it, and would leave a model's own children behind. Threads carry the messages, since not
every event loop on Windows can wait for a pipe.
"""

import contextlib
import os
import pickle
import secrets
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from simselect_client.kit.models.folders import remove_folder
from simselect_client.kit.processes import ProcessTree, ending
from simselect_client.kit.workers.recipe import GREETING, Unfit, frame, read_frame

SECONDS_TO_EXIT = 5.0
_START = "import sys; sys.path[:] = sys.argv[2:]; from {} import main; main()"
_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class WorkerProcess:
    """With `is_one_of_several`, numerical libraries get one thread: the workers fill the cores.

    `module` has the `main` that answers the orders.
    """

    def __init__(
        self, is_one_of_several: bool, module: str = "simselect_client.kit.workers.main"
    ) -> None:
        start = _START.format(module)
        environment = dict.fromkeys(_THREAD_POOLS if is_one_of_several else (), "1") | {
            name: value
            for name, value in os.environ.items()
            if not (name.startswith("SIMSELECT_") and name.endswith("TOKEN"))
        }
        self._scratch = Path(tempfile.gettempdir(), f"simselect-worker-{secrets.token_hex(6)}")
        self._tree = ProcessTree(
            [sys.executable, "-u", "-c", start, *map(str, [self._scratch, *sys.path])],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,
        )
        self._orders: SimpleQueue[bytes | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._waiting: Future[Any] | None = None
        self._death: Unfit | None = None
        self.is_usable = True
        self.gone = _future()  # with all that it started
        for duty in (self._write, self._read, self._watch):
            threading.Thread(target=duty, daemon=True).start()

    def ask(self, order: Any) -> Future[Any]:
        """Its answer, which is `Unfit` if it dies first. One order at a time."""
        answer, data = _future(), frame(order)
        with self._lock:
            if self._death:
                answer.set_result(self._death)
            else:
                self._waiting = answer
                self._orders.put(data)
        return answer

    def dismiss(self) -> None:
        """Have it end cleanly, or kill it after `SECONDS_TO_EXIT`. This does not wait."""
        with self._lock:
            was_usable, self.is_usable = self.is_usable, False
        if was_usable:
            self._orders.put(None)
            threading.Thread(target=self._see_off, daemon=True).start()

    def _write(self) -> None:
        assert self._tree.process.stdin
        with contextlib.suppress(OSError), self._tree.process.stdin as pipe:
            while order := self._orders.get():
                pipe.write(order)
                pipe.flush()

    def _read(self) -> None:
        assert self._tree.process.stdout
        try:
            with self._tree.process.stdout as pipe:
                for line in pipe:
                    if line.endswith(GREETING):
                        break
                while answer := read_frame(pipe):
                    self._settle(pickle.loads(answer))
        finally:
            self.dismiss()

    def _watch(self) -> None:
        self._tree.ended.wait()  # a daemon that the model has started may keep the pipe open
        self.dismiss()

    def _see_off(self) -> None:
        self._tree.end(SECONDS_TO_EXIT)
        with self._lock:
            self._death = Unfit(ending(self._tree.process.returncode))
        self._settle(self._death)
        remove_folder(self._scratch)
        self.gone.set_result(None)

    def _settle(self, answer: Any) -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, None
        if waiting:
            waiting.set_result(answer)


def _future() -> Future[Any]:
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()  # so that no waiter can cancel it
    return future
