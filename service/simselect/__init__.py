"""Select the best feasible design of a noisy simulation, with a statistical guarantee."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simselect.library.analysing import analyse
    from simselect.library.comparing import compare
    from simselect.library.selecting import JobFailed, select
    from simselect_schemas import InvalidInput, Job, Status

__all__ = ["InvalidInput", "Job", "JobFailed", "Status", "analyse", "compare", "select"]
_HOMES = {
    "JobFailed": "selecting",
    "select": "selecting",
    "analyse": "analysing",
    "compare": "comparing",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'simselect' has no attribute {name!r}")
    home = f"simselect.library.{_HOMES[name]}" if name in _HOMES else "simselect_schemas"
    return getattr(import_module(home), name)
