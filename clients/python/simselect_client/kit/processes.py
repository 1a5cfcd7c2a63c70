"""Child processes that never outlive their parent, and the signals that stop a server.

All that differs between Windows and other systems in starting and ending a process is here.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

if sys.platform == "win32":
    from simselect_client.kit.windows import Job
    from simselect_client.kit.windows import is_running as is_running

    _DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | 0x4}
    _Tether = Job  # which resumes the process: 0x4 starts it suspended
else:
    _DETACHED: dict[str, Any] = {"start_new_session": True}

    def is_running(pid: int) -> bool:
        try:
            os.kill(pid, 0)  # sends nothing; it only asks whether the process exists
        except OSError as error:
            return not isinstance(error, ProcessLookupError)
        return True

    class _Tether:
        """Kills a process group, if need be after our own death and with no help from the group."""

        # The pipe closes when we die. The group then has two seconds to end by itself.
        _SCRIPT = 'trap "" HUP INT TERM; read _; sleep 2; kill -s KILL -- "-$0"'

        def __init__(self, pid: int) -> None:
            self._group = pid
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", self._SCRIPT, str(pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **_DETACHED,
            )

        def kill(self) -> None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._group, signal.SIGKILL)
            self._guard.kill()
            self._guard.communicate()


class ProcessTree:
    """A process and all that it starts. The terminal's Ctrl-C does not reach them.

    When the process ends, the others are killed. All end when we do, even by `kill -9`.
    """

    def __init__(self, words: Sequence[str], **options: Any) -> None:
        self.process = subprocess.Popen(words, **options, **_DETACHED)
        try:
            self._tether = _Tether(self.process.pid)
        except BaseException:
            self.process.kill()
            raise
        self.ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        self.process.wait()
        self._tether.kill()
        self.ended.set()

    def end(self, grace_seconds: float) -> None:
        """Wait for it to end by itself, and otherwise kill it."""
        try:
            self.ended.wait(grace_seconds)
        finally:
            self.process.kill()
        self.ended.wait()


def run_to_its_end(words: Sequence[str], **options: Any) -> int:
    """Its return code. Unlike with `subprocess.run`, an interrupt ends the wait on Windows too."""
    with subprocess.Popen(words, **options) as process:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return process.wait(0.2 if sys.platform == "win32" else None)
        finally:
            process.kill()


def ending(code: int) -> str:
    """How a process ended, from its return code."""
    if code < 0:
        return f"signal {-code}, {signal.strsignal(-code) or 'unknown'}"
    return f"exit code {code:#x}" if has_crashed(code) else f"exit code {code}"


def has_crashed(code: int) -> bool:
    """Whether the system ended it: with a signal, or on Windows with an exception's code."""
    return code < 0 or code >= 0xC000_0000


def interrupt_main_thread() -> None:
    """Ctrl-C for this process alone, from any thread. It also wakes a main thread that sleeps."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


@contextlib.contextmanager
def on_stop_signals(action: Callable[[], object]) -> Iterator[None]:
    """Calls `action` for Ctrl-C, Ctrl-Break and SIGTERM. Off the main thread it does nothing."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGBREAK", "SIGTERM"):
            if number := getattr(signal, name, None):
                before[number] = signal.signal(number, lambda *_: action())
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
