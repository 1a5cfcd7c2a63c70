"""A pytest plugin: a run ends by saying what it skipped and why, and may fail for it."""

from collections import defaultdict
from pathlib import PurePosixPath

import pytest

_MOST_PLACES = 4


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="a skipped test fails the run")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--fail-on-skip") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter):
    files = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", ()):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        files[reason].append(PurePosixPath(report.nodeid.partition("::")[0]))
    if files:
        terminalreporter.section("what was skipped")
    for reason, paths in sorted(files.items()):
        folders = sorted({str(path.parent) for path in paths})
        places = ", ".join(folders[:_MOST_PLACES])
        if len(folders) > _MOST_PLACES:
            places += " and others"
        terminalreporter.line(reason)
        terminalreporter.line(f"    {len(paths)} skipped in {places}")
