"""The servers that `demo` and `run` start, each a `simselect` process of its own.

A child is kept out of the terminal's process group, so Ctrl-C reaches the parent alone, which
stores what it must and then stops the child. The child also holds a pipe from its parent and stops
itself when that closes, so even `kill -9` leaves nothing behind.
"""

import os
import re
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Self

from simselect.cli import exits
from simselect_client.kit.processes import ProcessTree, interrupt_main_thread

_READY = re.compile(r"(?:Serving .*|simselect is serving) at (http://127\.0\.0\.1:\d+)")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_STOP_SECONDS = 10


class Child:
    """A server on a free loopback port. With `echo`, what it prints goes to standard error."""

    def __init__(
        self, role: str, *arguments: str, env: Mapping[str, str] = {}, echo: bool = False
    ) -> None:
        self._role = role
        self._echo = echo
        self._url = ""
        self._latest: deque[str] = deque(maxlen=30)
        self._settled = threading.Event()
        self._stopping = self._watched = False
        # The user's settings are for their own service: its token, address and database.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SIMSELECT_")}
        self._tree = ProcessTree(
            # -P: a `queue.py` in the current folder must not take the standard library's place.
            [sys.executable, "-P", "-c", f"import {__name__} as c; c.be_child()", *arguments],
            env={**inherited, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8", **env},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        self._process = self._tree.process
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        threading.Thread(target=self._await_exit, daemon=True).start()

    def _read(self) -> None:
        from simselect_schemas.wording.vocabulary import printable

        assert self._process.stdout
        for line in self._process.stdout:
            if not self._url and (ready := _READY.search(line)):
                self._url = ready[1]
                self._settled.set()
            elif self._echo and not self._stopping:
                plain = _COLOUR.sub("", line.removesuffix("\n")).expandtabs()
                print(printable(plain), file=sys.stderr)
            else:
                self._latest.append(line)

    def _await_exit(self) -> None:
        self._tree.ended.wait()
        self._reader.join(1)  # for its last words; its own children may hold the pipe open
        self._settled.set()
        if self._watched and not self._stopping:
            interrupt_main_thread()

    def url(self) -> str:
        """Waits until it serves, however long its model takes to load."""
        while not self._settled.wait(0.2):  # on Windows, Ctrl-C does not end a wait
            pass
        self._watched = True
        if not self._url or self._process.returncode is not None:
            self._watched = False
            is_refusal = self._process.returncode == exits.BAD_INPUT
            raise self._death("could not start", exits.BAD_INPUT if is_refusal else exits.FAILED)
        return self._url

    def _death(self, what: str, code: int) -> exits.Stop:
        ending = "" if code == exits.BAD_INPUT else f" (exit code {self._process.returncode})"
        return exits.Stop(f"The {self._role} {what}{ending}.\n{''.join(self._latest)}", code)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        has_died = self._watched and self._process.returncode is not None
        self.ask_to_stop()
        with suppress(KeyboardInterrupt):
            self._tree.end(_STOP_SECONDS)
        if has_died and isinstance(error, KeyboardInterrupt):
            raise self._death("stopped unexpectedly", exits.FAILED) from None

    def ask_to_stop(self) -> None:
        self._stopping = True
        assert self._process.stdin
        self._process.stdin.close()


def service_on(database: str) -> Child:
    # In the environment, a password in the database's URL stays out of `ps`.
    return Child("service", "serve", "--port", "0", env={"SIMSELECT_DATABASE": database})


@contextmanager
def stop_signals_interrupt() -> Iterator[None]:
    """Makes SIGTERM and a closed terminal take the same orderly way out as Ctrl-C."""
    before = {signal.SIGINT: signal.signal(signal.SIGINT, signal.default_int_handler)}
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            before[number] = signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def be_child() -> None:
    """The child's side: run the command in `sys.argv` until the parent's pipe closes."""
    from simselect.cli import main

    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # a model that reads its input must not hang

    def follow_parent() -> None:
        os.read(pipe, 1)
        interrupt_main_thread()

    signal.signal(signal.SIGINT, signal.default_int_handler)  # its parent may have ignored it
    threading.Thread(target=follow_parent, daemon=True).start()
    main()
