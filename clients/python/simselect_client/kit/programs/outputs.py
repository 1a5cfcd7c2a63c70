"""What a program wrote, as outputs by name: JSON, `name=value` lines or the last row of a table.

A value that is no number, or could be two, stays text. That fails only a job that reads it.
"""

import contextlib
import csv
import json
import locale
import re
from collections.abc import Iterator, Set
from typing import Any

from simselect_client.kit.models.command import outputs_of
from simselect_client.kit.models.faults import UnusableModel

Outputs = dict[str, Any]

# A comma comes late: it also turns up inside the cells of tables that use one of the others.
# A space stands for any run of them, and a line break for a table of one column.
_DELIMITERS = "\t;|, \n"
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[,.]\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")
_TRUTHS = {"true": 1.0, "false": 0.0}
_MISSING = {"", "na", "n/a", "none", "null"}
_UNIT = re.compile(r"\(.*\)|\[.*\]|\W+")
_NO_ROW = re.compile(r"""[\s,;|"'=+:_-]*""")  # empty, or a rule under the header


def read_outputs(data: bytes, is_file: bool) -> Outputs:
    """Standard output is mostly chatter, so there a table is the last thing to look for."""
    text = decode(data)
    if not text.strip():
        raise UnusableModel("it is empty")
    for read in (_json, _last_row, _pairs) if is_file else (_json, _pairs, _last_row):
        if outputs := read(text):
            return outputs
    raise UnusableModel(
        "found no JSON object, no `name=value` lines, and no table with a header and numbers"
    )


def decode(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))  # by its mark, or by UTF-16's zeros
    except UnicodeDecodeError:
        local = locale.getencoding()
        text = data.decode("cp1252" if local.upper() == "UTF-8" else local, "replace")
    text = re.sub(r"\x1b\[[\d;]*m|[\ufeff\u200b]", "", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _json(text: str) -> Outputs | None:
    """The last object, among any other lines."""
    found, end, decoder = None, 0, json.JSONDecoder()
    for opening in re.finditer(r'^[ \t]*(?=(?:\[\s*)?\{\s*["\'])', text, re.MULTILINE):
        if opening.start() >= end:
            try:
                found, end = decoder.raw_decode(text, opening.end())
            except (ValueError, RecursionError) as error:
                raise UnusableModel(f"this is not valid JSON: {error}") from None
    if isinstance(found, list):
        found = found[-1]
    return dict(_flat(outputs_of(found, unbox=True), "")) if isinstance(found, dict) else None


def _flat(values: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict) and len(prefix) < 200:
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _value(value) if isinstance(value, str) else value


def _pairs(text: str) -> Outputs | None:
    """The last value of each name. A line may hold several, and a unit may follow a number."""
    outputs = {}
    for line in text.split("\n"):
        name, *pieces = line.split("=")
        for piece in pieces:
            value, *rest = re.split(r"\s+|[,;](?=[^\W\d])", piece.strip(), maxsplit=1)
            after = "".join(rest)
            name = re.split(r"[:\]] ", name)[-1].strip()  # without a log's prefix
            if name:
                is_split = after[:1].isdigit()  # 1 250 is not 1
                outputs[name] = _value(piece if is_split else value.rstrip(",;").strip("\"'"))
            name = after
    return outputs if any(type(value) is float for value in outputs.values()) else None


def _last_row(text: str) -> Outputs | None:
    lines = [line for line in text.split("\n") if not _NO_ROW.fullmatch(line)]
    while lines and lines[-1].startswith("#"):
        lines.pop()
    for delimiter in _DELIMITERS if lines else ():
        row, least = _cells(lines[-1], delimiter), 1 if delimiter == "\n" else 2
        is_a_pair = delimiter in " \n" and "=" in lines[-1]
        if is_a_pair or len(row) < least or not any(map(_is_number, row)):
            continue
        header = _header(lines[:-1], delimiter)
        if len(header) < least:
            continue
        if len(row) < len(header) or any(row[len(header) :]):
            raise UnusableModel(
                f"its header has {len(header)} columns, but its last row has {len(row)}: "
                f"{lines[-1][:100]!r}"
            )
        marks = {mark for cell in row if (mark := _decimal_mark(cell))}
        return {
            # Programs put semicolons between cells when the comma is their decimal mark.
            name: _value(cell, marks or (set(cell) & {","} if delimiter == ";" else set()))
            if header.count(name) == 1
            else "in several columns"
            for name, cell in zip(header, row, strict=False)
            if name
        }
    return None


def _header(lines: list[str], delimiter: str) -> list[str]:
    """The nearest line above with no number in it, unless that is a row of units.

    Failing that, it is the comment above the first row, as numpy writes it.
    """
    comment: list[str] = []
    for line in reversed(lines):
        if _NUMBER.fullmatch(line.partition(delimiter)[0]):
            comment = []
            continue
        cells = _cells(line.lstrip("#"), delimiter)
        if any(map(_is_number, cells)) or all(cell.lower() in _MISSING for cell in cells):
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
    return type(_value(text, {",", "."} & set(text))) is float and text.lower() not in _TRUTHS


def _decimal_mark(text: str) -> str | None:
    """The mark that this cell shows to be the decimal one, if it does."""
    found = re.search(r"([,.])\d+(?:[eE][+-]?\d+)?$", text)
    is_sure = found and not _TWO_READINGS.fullmatch(text) and text.count(found[1]) == 1
    return found[1] if found and is_sure and _is_number(text) else None


def _value(text: str, marks: Set[str] = frozenset()) -> float | str | None:
    """`marks` are the decimal marks of the numbers beside it."""
    plain = text.strip().lower().replace("\u2212", "-")
    if plain in _MISSING:
        return None
    if plain in _TRUTHS:
        return _TRUTHS[plain]
    plain = re.sub(r"[\xa0\u202f\u2009]", " ", plain).replace("\u2019", "'")
    if _TWO_READINGS.fullmatch(plain):
        if (marks or {"."}) != {plain[-4]}:
            return f"{text.strip()}: thousands or decimals?"
    elif grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    plain = re.sub(r"(?<=\d)d(?=[+-]\d)", "e", plain).replace(",", ".")  # Fortran writes 1.5D+03
    return float(plain) if _NUMBER.fullmatch(plain) else text
