"""A quicker start for the commands that import much."""

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Modules last as long as the process, so the collector need never search them."""
    gc.disable()
    try:
        yield
        # httpx would import these within the deadline of the first request.
        for name in ("httpcore", "anyio.abc"):
            importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()
