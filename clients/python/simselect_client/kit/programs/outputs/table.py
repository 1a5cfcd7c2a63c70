"""The last row of a table, under its header."""

import contextlib
import csv
import re
from collections import Counter

from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.numerals import possible_marks
from simselect_client.kit.programs.outputs.values import MISSING, TRUTHS, Outputs, value_of

# A comma comes late: it also turns up inside the cells of tables that use one of the others.
# A space stands for any run of them, and a line break for a table of one column.
_DELIMITERS = "\t;|, \n"
_SIGN = re.compile("[%$€£¥₹]")
_STARTS_A_ROW = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|nan)", re.ASCII)
_UNIT = re.compile(r"\(.*\)|\[.*\]|\W+")
_NO_ROW = re.compile(r"""[\s,;|"'=+:_-]*""")  # empty, or a rule under the header


def filled_lines(text: str) -> list[str]:
    """Without rules, and without the comments at the end."""
    lines = [line for line in text.split("\n") if not _NO_ROW.fullmatch(line)]
    while lines and lines[-1].startswith("#"):
        lines.pop()
    return lines


def last_row(text: str, takes_signs: bool = False) -> Outputs:
    """With `takes_signs`, a line whose only numbers are such as `7%` or `$5` is a row too."""
    lines = filled_lines(text)
    for delimiter in _DELIMITERS if lines else ():
        row, least = _cells(lines[-1], delimiter), 1 if delimiter == "\n" else 2
        is_a_pair = delimiter in " \n" and "=" in lines[-1]
        bare = [_SIGN.sub("", cell) for cell in row] if takes_signs else row
        if is_a_pair or len(row) < least or not any(map(_is_number, bare)):
            continue
        header = _header(lines[:-1], delimiter)
        if len(header) < least:
            continue
        if len(row) < len(header) or any(row[len(header) :]):
            raise UnusableModel(
                f"its header has {len(header)} columns, but its last row has {len(row)}: "
                f"{lines[-1][:100]!r}"
            )
        marks = {possible_marks(cell) for cell in row if _is_number(cell)} & {".", ","}
        columns = Counter(header)
        return {
            # Programs put semicolons between cells when the comma is their decimal mark.
            name: value_of(cell, marks or (set(cell) & {","} if delimiter == ";" else set()))
            if columns[name] == 1
            else "in several columns"
            for name, cell in zip(header, row, strict=False)
            if name
        }
    return {}


def _header(lines: list[str], delimiter: str) -> list[str]:
    """The nearest line above with no number in it, unless that is a row of units.

    Failing that, it is the comment above the first row, as numpy writes it.
    """
    comment: list[str] = []
    for line in reversed(lines):
        if _STARTS_A_ROW.fullmatch(line.partition(delimiter)[0]):
            comment = []
            continue
        cells = _cells(line.lstrip("#"), delimiter)
        if any(map(_is_number, cells)) or all(cell.lower() in MISSING for cell in cells):
            continue
        while not cells[-1]:
            cells.pop()
        if 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells):
            continue
        if not line.startswith("#"):
            return cells if len(cells) >= len(comment) else comment
        comment = comment or cells
    return comment


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == "\n":
        return [line.strip().strip('"')]
    if delimiter not in line:
        return [line.strip()]
    with contextlib.suppress(csv.Error):
        trimmed = line.strip() if delimiter == " " else line
        cells = next(csv.reader([trimmed], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    return []


def _is_number(text: str) -> bool:
    """Not `95%`, which may as well be the title of a column."""
    if _SIGN.search(text) or text.lower() in TRUTHS:
        return False
    return type(value_of(text, {",", "."} & set(text))) is float
