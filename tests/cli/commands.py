"""Runs `simselect` as a user would: a process of its own, in a folder of its own."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.support.processes import OWN_GROUP, until

MODELS = Path(__file__).with_name("models.py")
_SCRIPT = shutil.which("simselect", path=Path(sys.executable).parent)
PROGRAM = [_SCRIPT] if _SCRIPT else [sys.executable, "-P", "-m", "simselect"]
# "=1+1" has the best gain among the systems that are cheap enough.
NAMES = ["<img src=x onerror=alert(1)>", "[red]Zürich[/red]", "=1+1", "dear"]


def write_job(folder, **changes):
    job = {
        "simulator": "noisy",
        "systems": [{"name": name, "params": {"x": 2.5 * at}} for at, name in enumerate(NAMES)],
        "objective": {"output": "gain", "goal": "max", "indifference": 0.5},
        "constraints": [{"output": "cost", "at_most": 6.25, "tolerance": 0.5}],
        "seed": 1,
        **changes,
    }
    (folder / "job.json").write_text(json.dumps(job))
    return "job.json"


def endless(**changes):
    """The fields of a job that cannot finish: two equal systems, and next to no indifference."""
    return {
        "systems": [{"name": name, "params": {"x": 0}} for name in "ab"],
        "objective": {"output": "gain", "goal": "max", "indifference": 1e-9},
        "common_random_numbers": False,
        **changes,
    }


def environment(**variables):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SIMSELECT_")}
    return {**clean, "PYTHONIOENCODING": "utf-8", **variables}


def simselect(folder, *arguments, code=0, **variables):
    done = subprocess.run(
        [*PROGRAM, *map(str, arguments)],
        cwd=folder,
        env=environment(**variables),
        capture_output=True,
        encoding="utf-8",
        timeout=200,
    )
    assert done.returncode == code, done.stdout + done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    return done


@contextmanager
def started(folder, *arguments, stderr=subprocess.PIPE, **variables):
    with subprocess.Popen(
        [*PROGRAM, *map(str, arguments)],
        cwd=folder,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=stderr,
        encoding="utf-8",
        **OWN_GROUP,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, words):
    seen = ""
    for line in stream:
        if words in line:
            return line
        seen += line
    raise AssertionError(f"{words!r} never came in: {seen}")


def descendants(process):
    found = psutil.Process(process.pid).children(recursive=True)
    assert found
    return found


def assert_gone(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    until(lambda: not any(map(is_alive, processes)))
