"""Text on its way into a spreadsheet, which must not take any of it for a formula.

A spreadsheet may split a CSV file at another mark than ours, and then heeds no quotes that open in
the middle of its cell. So a formula could start after any such mark inside a text.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

_CHUNK_LETTERS = 65_536
_SEPARATORS = ",;\t"
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# A signed number that ends there, as in the list [1, -2], does no harm.
_INNER_START = r'(?=[ "]*+(?:[=@＝＋－＠]|[+-](?![\d.]++(?:e[-+]?\d+)?(?:[\]}]|\1|\Z))))'
_INNER_FORMULA = re.compile(r"([,;\t\r\n])" + _INNER_START)
_INNER_GUARD = re.compile(r"([,;\t\r\n])'" + _INNER_START)


def safe_cell(text: str, delimiter: str = ",") -> str:
    """`text` for a CSV cell, with an apostrophe wherever a spreadsheet would start a formula.

    Pass text only: a negative number needs no guard. Tables drop the apostrophes again.
    """
    guarded = _INNER_FORMULA.sub(lambda mark: mark[0] + "'" * (mark[0] != delimiter), text)
    return f"'{guarded}" if _FORMULA.match(text) else guarded


def cell_of(value: Any, delimiter: str, decimal: str) -> str:
    """Any value that JSON has."""
    if isinstance(value, float):
        return repr(float(value)).replace(".", decimal)
    if value is None:
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if isinstance(value, int) else safe_cell(text, delimiter)


def without_inner_guards(text: str) -> str:
    """Where there are other apostrophes too, as in ('a','-b'), they are all the user's own."""
    if "'" not in text:
        return text
    plain = _INNER_GUARD.sub(r"\1", text)
    return text if "'" in plain.removeprefix("'") else plain


def csv_lines(rows: Sequence[Sequence[Any]], delimiter: str, decimal: str) -> str:
    """Texts must be `safe_cell`s. A row that holds another separator has all its cells quoted."""
    others = set(_SEPARATORS) - {delimiter, decimal}

    def lines(some: Iterable[Sequence[Any]], quoting: Any = csv.QUOTE_MINIMAL) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(some)
        return text.getvalue()

    plain = lines(rows)
    if not any(mark in plain for mark in others):
        return plain
    each = ((row, lines([row])) for row in rows)
    return "".join(
        line if others.isdisjoint(line) else lines([row], csv.QUOTE_ALL) for row, line in each
    )


def in_chunks(rows: Iterable[Sequence[str]], delimiter: str, decimal: str) -> Iterator[str]:
    """`csv_lines`, some 64 kB at a time."""
    some: list[Sequence[str]] = []
    letters = 0
    for row in rows:
        some.append(row)
        letters += sum(map(len, row)) + len(row)
        if letters > _CHUNK_LETTERS:
            yield csv_lines(some, delimiter, decimal)
            some, letters = [], 0
    yield csv_lines(some, delimiter, decimal)
