"""Lines such as `wait = 1.5 min` and `wait: 1.5 min`. The last value of each name counts."""

import re

from simselect_client.kit.programs.outputs.values import Outputs, by_name, has_a_number, value_of

_COLON = re.compile(r":\s+|(?<=[^\W\d]):(?=[-+.]?\d)")
_LONGEST_NAME = 100
_MOST_NAMES = 1_000  # more are a log, such as `step 17: 0.3`


def with_equals(text: str) -> Outputs:
    """A line may hold several."""
    outputs = {}
    for line in text.split("\n"):
        name, *pieces = line.split("=")
        for piece in pieces:
            value, rest = _first_value(piece)
            name = re.split(r"[:\]] ", name)[-1].strip()  # without a log's prefix
            if name:
                outputs[name] = value
            name = rest
    return outputs if has_a_number(outputs) else {}


def with_colons(text: str) -> Outputs:
    """A line that ends in a colon is a heading, and names the lines that are indented under it."""
    values = {}
    headings: list[tuple[int, str]] = []  # each one's indent and name
    for line in filter(str.strip, text.split("\n")):
        indent = len(line) - len(line.lstrip())
        while headings and headings[-1][0] >= indent:
            headings.pop()
        if line.rstrip().endswith(":"):
            # Its brackets may differ from run to run, as in `Statistics (avg of 98):`.
            heading = _name(line.rstrip()[:-1].partition("(")[0])
            headings.append((indent, heading))
        for name, value in _colon_pairs(line).items():
            values[(*(heading for _, heading in headings if heading), name)] = value
        if len(values) > _MOST_NAMES:
            return {}
    outputs = by_name(values)
    return outputs if has_a_number(outputs) else {}


def is_a_colon_line(line: str) -> bool:
    return bool(_colon_pairs(line))


def _colon_pairs(line: str) -> Outputs:
    if ":" not in line or "=" in line:
        return {}
    pairs = {}
    before, *pieces = _COLON.split(line.strip())
    for position, piece in enumerate(pieces, 1):
        is_in_brackets = before.startswith("(") and ")" not in before
        value, rest = _first_value(piece.removesuffix(")") if is_in_brackets else piece)
        if isinstance(value, str) and position < len(pieces) and not rest:
            before = piece  # what stood before it was a log's prefix
            continue
        if name := _name(before.removeprefix("(")):
            pairs[name] = value
        before = re.split(r"[,;|] ", rest)[-1]  # without the unit
    return pairs


def _name(text: str) -> str:
    name = text.rpartition("] ")[2].strip(" \t-*#\"'")
    return name if name[:1].isalpha() and len(name) <= _LONGEST_NAME else ""


def _first_value(piece: str) -> tuple[float | str | None, str]:
    """The value at its start, and the rest: a unit, or the next name."""
    word, *others = re.split(r"\s+|[,;](?=[^\W\d])", piece.strip(), maxsplit=1)
    rest = "".join(others)
    is_split = rest[:1].isdigit()  # 1 250 is not 1
    return value_of(piece if is_split else word.rstrip(",;").strip("\"'")), rest
