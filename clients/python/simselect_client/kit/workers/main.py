"""A worker process, from the inside: it builds the model, and answers each order with a slice.

Orders come on standard input, and answers go to standard output. The model sees neither. When the
orders end, it is interrupted as by Ctrl-C and Python exits as usual, so `atexit` handlers run.
"""

import atexit
import contextlib
import gc
import io
import os
import pickle
import signal
import sys
import threading
import traceback
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.models.folders import remove_folder
from simselect_client.kit.processes import interrupt_main_thread
from simselect_client.kit.workers.recipe import GREETING, Unfit, frame, own_pipes, read_frame
from simselect_client.kit.workers.work import Bench


class _Line:
    def __init__(self, orders: IO[bytes], answers: IO[bytes]) -> None:
        self._answers = answers
        self._orders: SimpleQueue[bytes | None] = SimpleQueue()
        self._is_busy = False
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._listen, args=(orders,), daemon=True).start()

    def _listen(self, orders: IO[bytes]) -> None:
        with orders:
            while order := read_frame(orders):
                self._orders.put(order)
        self._orders.put(None)
        interrupt_main_thread()

    def _interrupt(self, *_: object) -> None:
        if self._is_busy:
            self._is_busy = False
            raise KeyboardInterrupt

    def receive(self) -> Any:
        order = self._orders.get()
        self._is_busy = order is not None and self._orders.empty()
        if order is None or not self._is_busy:  # all that can follow an open order is the end
            raise KeyboardInterrupt
        return pickle.loads(order)

    def send(self, data: bytes) -> None:
        self._is_busy = False
        with contextlib.suppress(OSError):  # the server has gone, and `receive` will see to that
            self._answers.write(data)
            self._answers.flush()


def _serve(line: _Line, scratch: Path) -> None:
    try:
        bench = Bench(line.receive(), scratch)
    except ModelNotLoaded as error:
        if error.__cause__:
            traceback.print_exception(error.__cause__)
        line.send(frame(Unfit(str(error))))
        line.receive()
        return
    with contextlib.closing(bench):
        line.send(frame(bench.loaded))
        while True:
            try:
                answer = frame(bench.work(*line.receive()))
            except MemoryError as error:
                answer = frame(Unfit(str(error) or "MemoryError"))
            line.send(answer)


def _flush_open_files() -> None:
    """At its exit, Python may close a file before the buffer that belongs to it."""
    for thing in gc.get_objects():
        if issubclass(type(thing), io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom):
            with contextlib.suppress(OSError, ValueError):
                thing.flush()


def _remove_own_folder(scratch: Path, pid: int) -> None:
    if os.getpid() == pid:  # and not a fork of the model's
        remove_folder(scratch)


def main() -> None:
    scratch = Path(sys.argv[1])
    del sys.argv[1:]  # a model may parse its arguments
    orders, answers = own_pipes()
    gc.freeze()
    # These run last. The server removes the folder too, unless it has been killed.
    atexit.register(_remove_own_folder, scratch, os.getpid())
    atexit.register(_flush_open_files)
    line = _Line(orders, answers)
    line.send(GREETING)
    with contextlib.suppress(KeyboardInterrupt):
        _serve(line, scratch)
    with contextlib.suppress(OSError):
        answers.close()
