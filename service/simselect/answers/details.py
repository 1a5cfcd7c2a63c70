"""The name under which simselect 0.2 pickled a status's details. They are in `views` now."""

from importlib import import_module
from typing import Any


def _restored(*stored: Any) -> Any:
    return import_module("simselect.views.details").restored(*stored)
