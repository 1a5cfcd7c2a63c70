import gc
import os

import pytest

# Tests run in parallel, and start many processes. Each needs no more than one thread for numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Nor should each compile the sources anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(20_000)  # as in the service


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="a skipped test fails the run")


def pytest_collection_finish():
    """Or each full collection of garbage would go through all the modules that tests import."""
    gc.freeze()


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--fail-on-skip") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
