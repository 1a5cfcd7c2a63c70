"""Select the best feasible design of a noisy simulation, with a statistical guarantee."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simselect.library.selecting import JobFailed, select
    from simselect_schemas import InvalidInput, Job, Status

__all__ = ["InvalidInput", "Job", "JobFailed", "Status", "select"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'simselect' has no attribute {name!r}")
    is_own = name in ("JobFailed", "select")
    return getattr(
        import_module("simselect.library.selecting" if is_own else "simselect_schemas"), name
    )
