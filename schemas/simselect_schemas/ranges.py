"""An axis that is written as text, such as `10 to 50 step 5`, as in the dashboard's form.

The form also takes `10 to 50`. A job does not: there, `hours: 9 to 17` is a fixed param.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from simselect_schemas.base import FieldMistake

_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"
_RANGE = re.compile(rf"{_NUMBER} to {_NUMBER} (?:step|by) {_NUMBER}", re.IGNORECASE | re.ASCII)
_LONGEST_TEXT = 200
# As in the form, an end that falls short of a value by this share of a step still includes it.
_SLACK = Fraction(1, 10**9)
# From here on, the form sends a whole number with an exponent, which makes it a float.
_LEAST_WHOLE_FLOAT = 10**21
_TO_KEEP_TEXT = "If it is meant as text, put it in a list"


@dataclass(frozen=True)
class Range:
    """Its size is known before any value is built."""

    first: Fraction
    step: Fraction
    count: int

    def tolist(self) -> list[int | float]:
        """The values, free of drift. `json_value` calls this, as it does for an array."""
        scale = math.lcm(self.first.denominator, self.step.denominator)
        first = int(self.first * scale)
        step = int(self.step * scale)
        return [_quotient(first + at * step, scale) for at in range(self.count)]


def _quotient(numerator: int, denominator: int) -> int | float:
    whole, rest = divmod(numerator, denominator)
    if rest == 0 and abs(whole) < _LEAST_WHOLE_FLOAT:
        return whole
    return numerator / denominator


def _exact(text: str) -> Fraction:
    # The float comes first, since the fraction of `1e-999999999` would take very long to build.
    rounded = float(text)
    if abs(rounded) > 1e308:
        raise ValueError(f"{text} is too large a number")
    return Fraction(text) if rounded else Fraction(0)


def _read(axis: Any, limit: int, what: str) -> Any:
    if not isinstance(axis, str) or len(axis) > _LONGEST_TEXT:
        return axis
    match = _RANGE.fullmatch(axis.strip())
    if not match:
        return axis
    first, last, step = map(_exact, match.groups())
    if step <= 0:
        raise ValueError("the step of a range must be above 0")
    if last < first:
        raise ValueError("a range runs upwards, such as 10 to 50 step 5")
    count = math.floor((last - first) / step + _SLACK) + 1
    if count > limit:
        raise ValueError(f"this range makes more than {limit:,} {what}. Take a larger step")
    return Range(first, step, count)


def with_ranges(axes: dict[Any, Any], limit: int, what: str) -> dict[Any, Any]:
    """`axes`, with a `Range` for each lone text that is one. `limit` is the most of `what`."""
    read = {}
    for param, axis in axes.items():
        try:
            read[param] = _read(axis, limit, what)
        except ValueError as error:
            raise FieldMistake((str(param),), f"{error}. {_TO_KEEP_TEXT}") from None
    return read
