"""One value that a program wrote, and the names that it goes by.

A value that is no number, or could be two, stays text. That fails only a job that reads it, and
the text then says why.
"""

from collections import defaultdict
from collections.abc import Mapping, Set
from typing import Any

from simselect_client.kit.numerals import both_readings, possible_marks, printed_number

Outputs = dict[str, Any]

TRUTHS = {"true": 1.0, "false": 0.0}
MISSING = {"", "na", "n/a", "none", "null"}


def value_of(text: str, marks: Set[str] = frozenset()) -> float | str | None:
    """`marks` are the decimal marks of the numbers beside it. A program's usual one is a point."""
    plain = text.strip()
    if plain.lower() in MISSING:
        return None
    if plain.lower() in TRUTHS:
        return TRUTHS[plain.lower()]
    if len(possible_marks(plain)) == 2:
        own = "," if "," in plain else "."
        if (marks or {"."}) != {own}:
            return f"{plain} {both_readings(plain)}"
        return printed_number(plain, own)
    for mark in ".,":
        if (value := printed_number(plain, mark)) is not None:
            return value
    return text


def has_a_number(outputs: Outputs) -> bool:
    return any(type(value) is float for value in outputs.values())


def by_name(values: Mapping[tuple[str, ...], Any]) -> Outputs:
    """Each under its path, as `trips.wait`, and under its last part if no other has that too."""
    paths = defaultdict(list)
    for path in values:
        paths[path[-1]].append(path)
    short = {
        name: values[found[0]] if len(found) == 1 else f"say which, as {'.'.join(found[-1])}"
        for name, found in paths.items()
    }
    return short | {".".join(path): value for path, value in values.items()}
