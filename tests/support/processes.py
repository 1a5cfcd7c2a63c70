"""Real `simselect` processes for tests and benchmarks."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
WINDOWS = sys.platform == "win32"
# Windows sends a console's signals to whole groups, so a process that is to get one needs its own.
OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if WINDOWS else {}


def ask_to_stop(process, number=signal.SIGTERM):
    """Send that signal, or on Windows Ctrl-Break: the only one that another process can send."""
    process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else number)


class Log:
    """A file for a process to write to, which can be read meanwhile."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._path = Path(self._folder.name, "errors.log")
        self.file = self._path.open("ab")

    def read(self):
        return self._path.read_text("utf-8", "replace")

    def close(self):
        self.file.close()
        self._folder.cleanup()


class Server:
    def __init__(self, arguments, env=None, **popen):
        clean = {name: value for name, value in os.environ.items() if "SIMSELECT_" not in name}
        self._errors = Log()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "simselect", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=self._errors.file,
            text=True,
            env={**clean, "OPENBLAS_NUM_THREADS": "1", **(env or {})},
            **OWN_GROUP | popen,
        )
        self.pid = self.process.pid
        line = self.process.stdout.readline()
        assert " at http" in line, f"it did not start: {line}{self.log}"
        self.url = line.split(" at ")[-1].split()[0]
        self.port = int(self.url.rpartition(":")[2])

    @property
    def log(self):
        return self._errors.read()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """SIGTERM. Returns the exit code."""
        ask_to_stop(self.process)
        try:
            return self.process.wait(60)
        except subprocess.TimeoutExpired:
            self.kill()
            raise

    def close(self):
        self.kill()
        self.process.stdout.close()
        self._errors.close()


@contextmanager
def _running(arguments, env, **popen):
    server = Server(arguments if "--port" in arguments else [*arguments, "--port", 0], env, **popen)
    try:
        yield server
    finally:
        server.close()


def start_service(folder, *arguments, env=None, **popen):
    """Starting it again in the same folder opens the same database."""
    if "--database" not in arguments and "SIMSELECT_DATABASE" not in (env or {}):
        arguments = (*arguments, "--database", Path(folder) / "simselect.db")
    return _running(["serve", *arguments], env, **popen)


def start_simulator(target, *arguments, env=None):
    return _running(["simulator", "serve", *([target] if target else []), *arguments], env)


def until(condition, seconds=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.02)
    return value
