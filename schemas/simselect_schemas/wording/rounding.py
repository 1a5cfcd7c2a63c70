"""How many digits of a number are shown.

An estimate keeps the digits that its error justifies. A bound, or a mean beside its limit, keeps as
many more as it takes to stay true.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from simselect_schemas.limits import MAX_COUNT

MOST_DIGITS = 17  # they tell any two numbers apart


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def places_for(value: float, digits: int) -> int:
    """The decimal places that show so many digits of `value`. Negative if it has more."""
    return digits - 1 - math.floor(math.log10(abs(value)))


def _digits_for(value: float, places: int) -> int:
    """The digits that reach to this decimal place, for a number that is shown with an exponent."""
    return min(max(places - places_for(value, 1) + 1, 1), 12) if value else 1


def rough(count: float) -> int:
    """A forecast count, to two digits."""
    return int(significant(min(max(count, 1), MAX_COUNT), 2))


def mean_text(mean: float | None, error: float | None) -> str:
    """The mean, to the second digit of its standard error, and that error."""
    if mean is None:
        return "not simulated"
    if error is None or not math.isfinite(error):
        return f"{mean:.{6 if abs(mean) < 1e5 else 12}g} (error unknown)"
    if not error:
        return f"{mean:.12g}"
    places = places_for(error, 2)
    if not -12 <= places <= 12:
        return f"{mean:.12g} ± {error:.2g}"
    return f"{mean:z.{max(places, 0)}f} ± {error:.{max(places, 0)}f}"


def in_a_sentence(value: float, is_known: bool, scale: float | None = None, more: int = 0) -> str:
    """An estimate is given to the second digit of `scale`, which is itself by default."""
    scale = abs(value if scale is None else scale)
    if is_known or not 0 < scale < math.inf:
        return f"{value:z,.{min(10 + more, MOST_DIGITS)}g}"
    if not 1e-12 < scale < 1e15:
        digits = _digits_for(value, places_for(scale, 2))
        return f"{value:z.{min(digits + more, MOST_DIGITS)}g}"
    return f"{value:z,.{max(places_for(scale, 2), 0) + more}f}"


def in_a_chart(value: float, error: float = 0) -> str:
    """Three or four digits, and none beyond the first of the standard error."""
    if not value or not 1e-4 <= abs(value) < 1e9:
        return f"{value:z.3g}"
    places = places_for(value, 4 if 0.9 < abs(value) < 1 else 3)
    if 0 < error < math.inf:
        places = min(places, places_for(error, 1))
    text = f"{value:z,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text and not error else text


def beside_a_limit(mean: float, limit: float, tolerance: float) -> str:
    """With the digits that it takes to see the miss."""
    if not tolerance:
        return f"{mean:.15g}"
    size = math.log10(max(abs(mean), tolerance)) - math.log10(tolerance)
    text = f"{mean:.{min(math.ceil(size) + 2, MOST_DIGITS)}g}"
    is_on_its_side = (float(text) - limit) * (mean - limit) > 0
    return text if is_on_its_side else f"{mean:.15g}"


def outwards(value: float, is_upper: bool = True, digits: int = 3) -> str:
    """So few digits that a reader can keep them, and still a true bound."""
    exact = Decimal(f"{value:.12g}")
    step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    return f"{float(exact.quantize(step, ROUND_CEILING if is_upper else ROUND_FLOOR)):.12g}"


def span_text(low: float, high: float, places: int | None = None) -> str:
    """Such as "38 to 45": rounded outwards, by default to a digit or two of its length."""
    if not high > low:
        return in_a_sentence(low, True)
    places = places_for((high - low) / 3, 1) if places is None else places
    if not -12 <= places <= 12 or max(abs(low), abs(high)) >= 1e15:
        least = outwards(low, False, _digits_for(low, places))
        return f"{least} to {outwards(high, True, _digits_for(high, places))}"
    # An interval that leaves out 0 must not seem to reach it.
    nearest = min(abs(low), abs(high))
    if low * high > 0:
        places = min(max(places, places_for(nearest, 1)), 12)
    step = Decimal(1).scaleb(-max(places, 0))
    ends = (Decimal(low).quantize(step, ROUND_FLOOR), Decimal(high).quantize(step, ROUND_CEILING))
    return " to ".join(f"{end:z,f}" for end in ends)


def exactly(value: float) -> str:
    """A number that the user gave."""
    short = f"{value:,.12g}"
    return short if as_shown(short) == value else f"{value:,}"


def as_shown(text: str) -> float:
    """The number that a reader takes from one of these texts."""
    return float(text.replace(",", ""))
