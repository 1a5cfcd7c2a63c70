"""The process that forks the workers, and sees to it that none outlives the server.

It imports numpy and the kit once, so a worker starts in milliseconds and shares that memory. It
never loads the model: whatever threads or handles a model opens are each worker's own.

For a new worker the server sends two sockets. The worker talks on the *line*. The *leash* stays
here: the worker's exit code is written to it, and when its other end closes, even by `kill -9`,
the worker's whole process group is ended. That needs nothing of the worker, which may be stuck.
"""

import contextlib
import gc
import os
import pickle
import selectors
import signal
import socket
import struct
import sys
import time
import traceback
from typing import Any, NoReturn

import numpy as np

from simselect_client.kit.models.faults import ModelNotLoaded
from simselect_client.kit.workers.work import Bench

LENGTH = struct.Struct("!Q")
_SECONDS_TO_EXIT = 1.0


def frame(message: Any) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def _be_worker(line: socket.socket) -> None:
    """Build the model from the first message, then answer each one with a slice."""
    incoming = line.makefile("rb")

    def receive() -> Any:
        header = incoming.read(LENGTH.size)
        if not header:
            raise ConnectionError
        return pickle.loads(incoming.read(*LENGTH.unpack(header)))

    np.random.seed()  # or every fork would draw the same numbers
    try:
        bench = Bench(receive())
    except ModelNotLoaded as error:
        if error.__cause__:
            traceback.print_exception(error.__cause__)
        line.sendall(frame(str(error)))
        return
    line.sendall(frame(bench.loaded))
    while True:
        line.sendall(frame(bench.work(*receive())))


class _Nursery:
    def __init__(self, orders: socket.socket) -> None:
        self._orders = orders
        self._leashes: dict[int, socket.socket] = {}  # by the worker's pid
        self._doomed: dict[int, float] = {}  # when each gets SIGKILL
        self._deaths, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        # A supervisor may signal every process. The server decides when its workers end.
        signal.signal(signal.SIGTERM, lambda *_: None)
        self._selector = selectors.PollSelector()
        self._selector.register(orders, selectors.EVENT_READ)
        self._selector.register(self._deaths, selectors.EVENT_READ)

    def run(self) -> None:
        taking_orders = True
        while taking_orders or self._leashes:
            for key, _ in self._selector.select(0.1 if self._doomed else None):
                if key.fileobj is self._deaths:
                    self._deaths.recv(4096)
                elif key.fileobj is self._orders:
                    _, handles, _, _ = socket.recv_fds(self._orders, 1, 2)
                    if handles:
                        self._fork(*(socket.socket(fileno=handle) for handle in handles))
                    else:
                        taking_orders = False
                        self._selector.unregister(self._orders)
                else:
                    self._selector.unregister(key.fileobj)
                    self._doomed[key.data] = time.monotonic() + _SECONDS_TO_EXIT
                    _signal_group(key.data, signal.SIGTERM)
            self._bury()

    def _fork(self, line: socket.socket, leash: socket.socket) -> None:
        pid = os.fork()
        if pid == 0:
            leash.close()
            self._become_worker(line)
        with contextlib.suppress(OSError):
            os.setpgid(pid, pid)  # on both sides, as either may run first
        line.close()
        self._leashes[pid] = leash
        self._selector.register(leash, selectors.EVENT_READ, pid)

    def _become_worker(self, line: socket.socket) -> NoReturn:
        try:
            os.setpgid(0, 0)
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            for other in (self._orders, self._deaths, self._bell, *self._leashes.values()):
                other.close()
            line.set_inheritable(False)
            line.setblocking(True)
            with contextlib.suppress(ConnectionError):
                _be_worker(line)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)

    def _bury(self) -> None:
        for pid, leash in list(self._leashes.items()):
            if time.monotonic() > self._doomed.get(pid, float("inf")):
                _signal_group(pid, signal.SIGKILL)
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                _signal_group(pid, signal.SIGKILL)  # whatever the model had started
                if self._doomed.pop(pid, None) is None:
                    self._selector.unregister(leash)
                with self._leashes.pop(pid), contextlib.suppress(OSError):
                    leash.send(str(os.waitstatus_to_exitcode(status)).encode())


def _signal_group(pid: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, number)


def main() -> None:
    orders = socket.socket(fileno=int(sys.argv[1]))
    del sys.argv[1:]  # a model may parse its arguments
    gc.freeze()  # a collection would copy the shared pages into each worker
    _Nursery(orders).run()
    os._exit(0)
