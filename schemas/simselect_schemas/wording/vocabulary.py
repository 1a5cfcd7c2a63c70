"""How counts, times, estimates and limits are written, wherever they appear."""

import re

from simselect_schemas.progress import OutputEstimate, Threshold
from simselect_schemas.wording.rounding import mean_text

# Control characters, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` with whatever could steer a terminal spelt out, such as `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def estimate_text(estimate: OutputEstimate) -> str:
    return mean_text(estimate.mean, estimate.standard_error)


def limit_text(threshold: Threshold) -> str:
    relation = threshold.relation.replace("_", " ")
    return f"{relation} {threshold.value:.12g}{tolerance_text(threshold.tolerance)}"


def tolerance_text(tolerance: float) -> str:
    return f" (tolerance {tolerance:.12g})" if tolerance else ""


def condition_text(threshold: Threshold) -> str:
    return f"{threshold.output} {threshold.relation.replace('_', ' ')} {threshold.value:.12g}"
