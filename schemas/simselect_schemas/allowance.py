"""What one request to the service may cost, counted after unpacking and expansion.

Each limit in `limits` bounds one factor, but a short request can multiply several. So code that is
about to unpack or expand something calls `spend` first. Outside a request that does nothing.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum

# In points. One is about a byte of memory, or ten nanoseconds, whichever is dearer.
REQUEST_POINTS = 500_000_000
STEP = 1  # one part of a formula, for one design or row
LETTER = 3  # of a file once it is unpacked, or of a text wherever it is repeated
NUMBER = 16  # a cell of a table, or an entry of an array
OBJECT = 64  # a value that Python holds by itself


class Cause(Enum):
    """What the points go to, and how to need fewer."""

    DOCUMENT = "its document", "Send fewer designs, or give them as a `grid`"
    TABLES = "its tables, once unpacked", "Send fewer rows or columns, or use the command line"
    DESIGNS = "its designs, in every scenario and output", "Use fewer of one of them"
    FORMULAS = "its formulas, for every design or row", "Shorten them, or use a smaller grid"


class TooCostly(Exception):
    """It is no `ValueError`, so that no parser takes it for a fault of its own."""


_in_force: ContextVar["Allowance | None"] = ContextVar("allowance", default=None)


class Allowance:
    def __init__(self, points: int = REQUEST_POINTS) -> None:
        self.points = points
        self.spent: Counter[Cause] = Counter()

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """For this thread, while the block runs."""
        before = _in_force.set(self)
        try:
            yield
        finally:
            _in_force.reset(before)


def spend(cause: Cause, points: int) -> None:
    if allowance := _in_force.get():
        allowance.spent[cause] += points
        if allowance.spent.total() > allowance.points:
            what, advice = allowance.spent.most_common(1)[0][0].value
            raise TooCostly(
                f"The request costs more than the service allows for one, mostly for {what}. "
                f"{advice}."
            )


def refund(cause: Cause) -> None:
    """For what was dropped, and is about to be made again."""
    if allowance := _in_force.get():
        del allowance.spent[cause]
