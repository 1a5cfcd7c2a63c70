"""The one way to say that a test needs a program that pip does not install.

    subprocess.run([need("node"), "model.mjs"])

Call it in the test or in a fixture. Without the program, the test is skipped. `HIDE_PROGRAMS=all`,
or a list such as `HIDE_PROGRAMS=node,git`, has the tests take programs for absent.
"""

import glob
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.processes import ROOT

HIDE = "HIDE_PROGRAMS"
# A folder on the PATH of this name and a program's holds what `program_guard` puts in its place.
TRAP = "undeclared-"


class Program(NamedTuple):
    title: str
    package: str  # Debian's
    executables: tuple[str, ...]  # the first that is found is the one that `need` gives
    folders: str = ""  # a pattern for where Debian keeps it off the PATH
    companions: tuple[str, ...] = ()  # other executables that come with it


PROGRAMS = {
    # The shell opens a page in half the time, as it builds no window around it.
    "chromium": Program(
        "Chromium",
        "chromium-headless-shell",
        ("chromium-headless-shell", "chromium", "chromium-browser"),
    ),
    "git": Program("Git", "git", ("git",)),
    "nginx": Program("nginx", "nginx", ("nginx",), "/usr/sbin"),
    "ngspice": Program("ngspice", "ngspice", ("ngspice",)),
    "node": Program("Node", "nodejs", ("node",), companions=("nodejs", "npm", "npx")),
    "pgbouncer": Program("PgBouncer", "pgbouncer", ("pgbouncer",), "/usr/sbin"),
    "postgresql": Program(
        "PostgreSQL",
        "postgresql",
        ("initdb",),
        "/usr/lib/postgresql/*/bin",
        ("postgres", "pg_ctl", "psql", "pg_dump", "pg_restore"),
    ),
}

declared: list[str] = []  # by the running test and its fixtures


def need(name):
    """The program's whole path. The test and its children may then also call it by name."""
    program = PROGRAMS[name]
    paths = installed(name, program.executables)
    if not paths or name in hidden():
        pytest.skip(f"{program.title} is not installed: apt install {program.package}")
    allow(name)
    return paths[0]


def need_commit(commit):
    """As `need("git")`, where the history must also reach back to that commit."""
    git = need("git")
    asked = [git, "cat-file", "-e", f"{commit}^{{commit}}"]
    if subprocess.run(asked, cwd=ROOT, capture_output=True).returncode:
        pytest.skip("The git history is absent or shallow: git clone, or git fetch --unshallow")
    return git


def allow(name):
    declared.append(name)
    kept = [folder for folder in os.get_exec_path() if Path(folder).name != TRAP + name]
    os.environ["PATH"] = os.pathsep.join(kept)


def hidden():
    names = set(os.environ.get(HIDE, "").replace(",", " ").split())
    if unknown := names - {"all", *PROGRAMS}:
        raise pytest.UsageError(f"{HIDE} has {min(unknown)}. Choose all, or from {list(PROGRAMS)}")
    return set(PROGRAMS) if "all" in names else names


def untrapped_path():
    return [folder for folder in os.get_exec_path() if not Path(folder).name.startswith(TRAP)]


def installed(name, executables):
    """The paths of those of a program's executables that this machine has, hidden or not."""
    elsewhere = sorted(glob.glob(PROGRAMS[name].folders), reverse=True)
    path = os.pathsep.join([*untrapped_path(), *elsewhere])
    found = (shutil.which(executable, path=path) for executable in executables)
    return [one for one in found if one]
