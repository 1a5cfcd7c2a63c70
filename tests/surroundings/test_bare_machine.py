"""The tests pass on a machine that has Python alone, and say what they skipped there."""

import os
import subprocess
import sys

import pytest

from tests.support.processes import ROOT, WINDOWS
from tests.support.programs import HIDE, PROGRAMS, need, need_commit

# A test for each program.
NEEDY = [
    "tests/client/test_javascript.py::test_the_simulator_kit",
    "tests/dashboard/test_frame.py",
    "tests/examples/test_examples.py::test_an_example_finds_its_answer[circuit/job.yaml]",
    "tests/surroundings/test_bare_machine.py::test_a_commit_that_is_not_in_the_history_skips",
    "tests/surroundings/test_nginx.py",
    "tests/surroundings/test_postgresql.py",
]
NEW_TESTS = """
import shutil, subprocess, sys
import pytest
from tests.support.programs import need

CHILD = [sys.executable, "-c", "import subprocess; subprocess.run(['ngspice'], check=True)"]

@pytest.fixture(scope="module")
def declaring():
    return need("ngspice")

def test_declared():
    subprocess.run([need("ngspice")], check=True)
    subprocess.run(CHILD, check=True)

@pytest.mark.parametrize("turn", [1, 2])
def test_declared_by_a_fixture(declaring, turn):
    subprocess.run([declaring], check=True)
    subprocess.run(CHILD, check=True)

def test_by_name():
    subprocess.run(["ngspice"])

def test_by_path():
    subprocess.run([shutil.which("ngspice", path="bin")])

def test_in_a_child():
    subprocess.run(CHILD, check=True)
"""


def run_pytest(folder, *arguments, **env):
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"} | env,
        capture_output=True,
        encoding="utf-8",
    )


def test_without_the_programs_their_tests_are_skipped_and_the_packages_named():
    done = run_pytest(ROOT, "-rfE", *NEEDY, **{HIDE: "all"})
    assert done.returncode == 0, done.stdout
    summary = done.stdout.partition("what was skipped")[2]
    # PgBouncer's tests stop at PostgreSQL, which they need first.
    for name in PROGRAMS.keys() - {"pgbouncer"}:
        assert summary.count(f"apt install {PROGRAMS[name].package}\n") == 1


@pytest.fixture
def run_new_tests(tmp_path):
    """On a machine whose ngspice is a script that does nothing."""
    (tmp_path / "test_new.py").write_text(NEW_TESTS)
    program = tmp_path / "bin/ngspice"
    program.parent.mkdir()
    program.write_text("#!/bin/sh\n")
    program.chmod(0o755)
    plugins = ["-p", "tests.support.program_guard", "-p", "tests.support.skips"]
    env = {"PATH": str(program.parent), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return lambda hide, *flags: run_pytest(tmp_path, *plugins, *flags, **env, **{HIDE: hide})


@pytest.mark.skipif(WINDOWS, reason="needs sh")
def test_a_new_test_that_does_not_declare_its_program_fails_where_that_is_installed(run_new_tests):
    lines = run_new_tests("", "-rf").stdout.splitlines()
    failed = {line.split("::")[1].split()[0] for line in lines if line.startswith("FAILED")}
    assert failed == {"test_by_name", "test_by_path", "test_in_a_child"}
    assert "3 failed, 3 passed" in lines[-1]


def test_a_skip_fails_the_run_only_if_asked(run_new_tests):
    assert run_new_tests("ngspice", "-k", "declared").returncode == 0
    assert run_new_tests("ngspice", "-k", "declared", "--fail-on-skip").returncode == 1


def test_a_commit_that_is_not_in_the_history_skips():
    need("git")
    with pytest.raises(pytest.skip.Exception, match="unshallow"):
        need_commit("0" * 40)


def test_ci_installs_every_program():
    script = (ROOT / ".ci/run").read_text("utf-8")
    assert [one for one in PROGRAMS.values() if f"missing+=({one.package})" not in script] == []
    assert "--fail-on-skip" in script
