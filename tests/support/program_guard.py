"""A pytest plugin: a test that starts one of `PROGRAMS` without `need` fails on every machine.

On the PATH, a script that fails stands before each program, which also stops the test's children.
An audit hook stops the test's own process from starting one by its whole path.
"""

import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pytest

from tests.support import programs
from tests.support.processes import WINDOWS


def pytest_configure(config):
    programs.hidden()  # a misspelt name ends the run here
    folder = tempfile.TemporaryDirectory(prefix="simselect-tests-")
    config.add_cleanup(folder.cleanup)
    guard = Guard(Path(folder.name))
    guard.forbid_all()
    sys.addaudithook(guard.audit)
    config.pluginmanager.register(guard)


def complaint(name):
    return f"This test uses {name} undeclared. Call need({name!r}) of tests/support/programs.py"


def write_trap(path, name):
    if WINDOWS:
        path.with_suffix(".bat").write_text(f"@echo {complaint(name)} 1>&2\n@exit /b 127\n")
    else:
        path.write_text(f'#!/bin/sh\necho "{complaint(name)}" >&2\nexit 127\n')
        path.chmod(0o755)


class Guard:
    def __init__(self, folder):
        self._traps = []
        self._owners = {}  # the program's name, by the real path of each executable
        self._of_fixtures = defaultdict(set)
        for name, program in programs.PROGRAMS.items():
            traps = folder / (programs.TRAP + name)
            traps.mkdir()
            self._traps.append(str(traps))
            executables = (*program.executables, *program.companions)
            for executable in executables:
                write_trap(traps / executable, name)
            for path in programs.installed(name, executables):
                self._owners[os.path.realpath(path)] = name

    def forbid_all(self):
        programs.declared.clear()
        os.environ["PATH"] = os.pathsep.join([*self._traps, *programs.untrapped_path()])

    def audit(self, event, arguments):
        if event != "subprocess.Popen" or not arguments[0]:
            return
        executable = os.fsdecode(arguments[0])
        if os.path.dirname(executable):
            name = self._owners.get(os.path.realpath(executable))
        else:
            name = next(
                (n for n, p in programs.PROGRAMS.items() if executable in p.executables), ""
            )
        if name and name not in programs.declared:
            pytest.fail(complaint(name))

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        before = len(programs.declared)
        value = yield
        if fixturedef.scope != "function":
            self._of_fixtures[fixturedef.baseid, fixturedef.argname] = {*programs.declared[before:]}
        return value

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        """A fixture that outlives a test has declared for all the tests that use it."""
        self.forbid_all()
        for (home, fixture), names in self._of_fixtures.items():
            if fixture in item.fixturenames and item.nodeid.startswith(home):
                for name in names:
                    programs.allow(name)
