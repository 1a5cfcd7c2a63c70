"""From the lists in a reply to rows of numbers."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from simselect.sources.endpoints.link import Link
from simselect.sources.work import Failure, Order
from simselect.stats.arrays import Floats
from simselect_client.kit.models.faults import is_undefined
from simselect_schemas.limits import LARGEST_VALUE
from simselect_schemas.simulator import FailureKind

_NUMBERS = frozenset({float, int, bool})


def as_rows(
    order: Order, columns: list[list[Any]], names: Sequence[str], link: Link
) -> tuple[Floats, Failure | None]:
    """The rows before the first value that is no number, and what is wrong with that one.

    Whether the numbers are finite is checked later, together with those of in-process models.
    """
    if _NUMBERS.issuperset(map(type, chain.from_iterable(columns))):
        try:
            return np.array(columns, float).T, None
        except OverflowError:
            pass
    row, column = min(
        (row, column)
        for column, values in enumerate(columns)
        for row, value in enumerate(values)
        if type(value) not in _NUMBERS or (type(value) is int and value.bit_length() > 1_000)
    )
    value = columns[column][row]
    shown = "null" if value is None else "too large" if type(value) is int else repr(value)
    shown = link.without_secret(shown)[:80]
    before = np.array([values[:row] for values in columns], float).T
    kind: FailureKind = "not_a_number" if is_undefined(value) else "other"
    cause = f"the output {names[column]!r} is {shown}, but must be a finite number"
    return before, Failure.at(order, row, kind, cause, names[column])


def as_numbers(column: Any, count: int) -> Floats | None:
    """The first values of an output that no job has asked for yet, or None if none is a number.

    What is no number becomes NaN, so that a job which needs it simulates it again, and says why.
    """
    if not isinstance(column, list | np.ndarray) or len(column) < count:
        return None
    column = column[:count]
    if isinstance(column, np.ndarray) or set(map(type, column)) == {float}:
        return np.asarray(column, float)
    numbers = [v if type(v) in _NUMBERS and abs(v) <= LARGEST_VALUE else None for v in column]
    return np.array(numbers, float) if numbers.count(None) < count else None
