import gc
import os

pytest_plugins = [
    "tests.support.fixtures",
    "tests.support.program_guard",
    "tests.support.skips",
    "tests.support.slow",
]

# Tests run in parallel, and start many processes. Each needs no more than one thread for numpy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Nor should each compile the sources anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(20_000)  # as in the service


def pytest_collection_finish():
    """Or each full collection of garbage would go through all the modules that tests import."""
    gc.freeze()
