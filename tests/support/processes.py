"""Real `simselect` processes for tests and benchmarks."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]


class Server:
    def __init__(self, arguments, env=None, **popen):
        clean = {name: value for name, value in os.environ.items() if "SIMSELECT_" not in name}
        self._errors = tempfile.NamedTemporaryFile("ab", suffix=".log")  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-m", "simselect", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env={**clean, "OPENBLAS_NUM_THREADS": "1", **(env or {})},
            **popen,
        )
        self.pid = self.process.pid
        line = self.process.stdout.readline()
        assert " at http" in line, f"it did not start: {line}{self.log}"
        self.url = line.split(" at ")[-1].split()[0]
        self.port = int(self.url.rpartition(":")[2])

    @property
    def log(self):
        return Path(self._errors.name).read_text(errors="replace")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """SIGTERM. Returns the exit code."""
        self.process.terminate()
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
