"""The text of a table's cells to values.

A cell such as `1,250` means nothing by itself, so the decimal mark is settled for the whole table
first, from the numbers that can be read one way only. A column is then read as a whole too: `007`
makes it a column of codes, and a near-number among numbers is taken for a slip.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from simselect.files.faults import STORED_TEXT, FileFault, quoted
from simselect.files.json_document import parse_json
from simselect.files.spreadsheet import without_inner_guards
from simselect.files.tables.rows import Row, checked_name
from simselect_client.kit.numerals import both_readings, possible_marks
from simselect_client.kit.numerals import is_number as is_number
from simselect_client.kit.numerals import number as number
from simselect_schemas.base import IN_PLACE_OF_INFINITY

# Stands in for a workbook's cell until the table refuses it, like any error value.
UNCALCULATED = "#UNCALCULATED!"
_STARTS_AS_NUMBER = re.compile(r"\W{0,5}\d")
_CODE = re.compile(r"0[0-9]+")
_NEAR_NUMBER = re.compile(
    r"(?:.*\s)?[-+−(<>~=$€£]{0,3}[.,]?\d.*|[-–—?]+|[-+]?(?:n/?a|nan|null|inf|infinity)", re.I | re.S
)
_ERROR_VALUE = re.compile(r"#(?:[A-ZÄÖÜ/0]{3,}[!?]|N/A|NV|#{2,})")
_TRUTH = {"true": True, "false": False}
# What spreadsheets write in other languages. These count only if the column holds nothing else.
_LOCAL_TRUTH = {
    **dict.fromkeys(("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "prawda"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "fałsz"), False),
}


class Column(NamedTuple):
    name: str
    # Each distinct text, with the first line that holds it. Designs repeat their levels, so
    # this is far shorter than the column.
    texts: dict[str, int]


def as_text(cell: str, line: int) -> str:
    """A cell that is no number. A leading apostrophe marks text, as in a spreadsheet."""
    if cell.startswith(STORED_TEXT):
        return cell[1:]
    if cell == UNCALCULATED:
        raise FileFault(
            line,
            "a formula has no stored value. Open the workbook in a spreadsheet and save it, "
            "or save it as CSV",
        )
    if _ERROR_VALUE.fullmatch(cell):
        raise FileFault(line, f"{quoted(cell)} is a spreadsheet's error; mend that cell")
    cell = without_inner_guards(cell)
    if guarded := re.fullmatch(r"'([-+=@(\d.#].*)|=\"([^\"]*)\"", cell, re.S):
        return guarded[1] or guarded[2]
    return cell


def as_label(cell: str, line: int, delimiter: str | None) -> str:
    """A name. A workbook stores 1.1 as 1.1000000000000001, and shows 15 digits of it."""
    is_stored_fraction = not delimiter and re.fullmatch(r"-?\d+\.\d+(?:[eE][-+]?\d+)?", cell)
    return f"{float(cell):.15g}" if is_stored_fraction else as_text(cell, line)


def column_names(header: Row, delimiter: str | None, own: Collection[str] = ()) -> dict[int, str]:
    """By position. Those in `own` may be written in any letter case."""
    names: dict[str, int] = {}
    for at, cell in enumerate(header.cells):
        if cell:
            name = checked_name(as_label(cell, header.line, delimiter), header.line, True)
            name = " ".join(name.split())
            name = name.lower() if name.lower() in own else name
            if names.setdefault(name, at) != at:
                raise FileFault(header.line, f"two columns are called {quoted(name)}; rename one")
    return {at: name for name, at in names.items()}


def stored_text(text: str) -> str:
    """The cell for a value that is known to be text, whatever it looks like."""
    is_like_number = _STARTS_AS_NUMBER.match(text) and any(
        number(text, m) is not None for m in ".,"
    )
    return STORED_TEXT + text if is_like_number and not _CODE.fullmatch(text) else text


def folded(text: str) -> str:
    """Equal for texts that differ only in letter case, spaces, or how an accent is encoded."""
    return " ".join(unicodedata.normalize("NFKC", text).split()).casefold()


def two_spellings(texts: Iterable[str]) -> tuple[str, str] | None:
    """The first text that is another spelling of an earlier one, and that one."""
    seen: dict[str, str] = {}
    pairs = ((text, seen.setdefault(folded(text), text)) for text in texts)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


def truth(text: str) -> bool | None:
    return _TRUTH.get(text.lower(), _LOCAL_TRUTH.get(text.lower()))


def find_decimal_mark(columns: list[Column], delimiter: str | None) -> str:
    evidence: dict[str, tuple[str, int]] = {}
    doubts: list[tuple[str, int]] = []
    for column in columns:
        for text, line in column.texts.items():
            if "," not in text and "." not in text:
                continue
            marks = possible_marks(text)
            if len(marks) == 2:
                doubts.append((text, line))
            elif marks:
                evidence.setdefault(marks, (text, line))
    if len(evidence) == 2:
        (text, line), (other, other_line) = sorted(evidence.values(), key=lambda seen: -seen[1])
        raise FileFault(
            line,
            f"{quoted(text)} and {quoted(other)} (line {other_line}) have different decimal "
            "marks. Use one throughout",
        )
    if evidence:
        return next(iter(evidence))
    # Where 1.250 is a thousand and more, commas seldom separate the cells. But nothing that
    # writes a fraction as 1.250 would write 900 in the same column.
    may_be_thousands = delimiter not in (",", None) or any(
        any(re.fullmatch(r"\d+\.\d\d0", text) for text in column.texts)
        and any(re.fullmatch(r"\d{2,3}", text) for text in column.texts)
        for column in columns
    )
    for text, line in doubts:
        if "," in text or may_be_thousands:
            raise FileFault(
                line,
                f"{quoted(text)} {both_readings(text)}. "
                "Name the table's `decimal` mark: point or comma",
            )
    return "."


def column_values(column: Column, decimal: str) -> dict[str, Any]:
    """The value of each text in the column."""
    texts = column.texts
    if any(_CODE.fullmatch(text) for text in texts):
        return {text: as_text(text, line) for text, line in texts.items()}
    if all(text.lower() in _LOCAL_TRUTH for text in texts):
        return {text: _LOCAL_TRUTH[text.lower()] for text in texts}
    values: dict[str, Any] = {text: number(text, decimal) for text in texts}
    has_numbers = any(value is not None for value in values.values())
    other_mark = "," if decimal == "." else "."
    for text, line in texts.items():
        if values[text] is None:
            values[text] = _word(text, line)
            if has_numbers and text[0] == STORED_TEXT:
                raise FileFault(
                    line,
                    f"{quoted(text)} is stored as text, but the column {quoted(column.name)} has "
                    "numbers too. Make them all numbers, or all text",
                )
            is_slip = has_numbers and text[0] not in "'[{" and _NEAR_NUMBER.fullmatch(text)
            if is_slip or (number(text, other_mark) is not None and text.count(".") != 3):
                raise FileFault(
                    line,
                    f"{quoted(text)} in the column {quoted(column.name)} is not a number with a "
                    f"decimal {'point' if decimal == '.' else 'comma'}. Correct it, empty the "
                    "cell, or put ' before it if it is text"
                    + f". {IN_PLACE_OF_INFINITY}"
                    * ("inf" in text.lower()),
                )
        elif isinstance(values[text], float) and math.isinf(values[text]):
            raise FileFault(line, f"{quoted(text)} is too large a number")
    return values


def _word(text: str, line: int) -> Any:
    if text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    if text[0] + text[-1] in ("[]", "{}"):
        try:
            return parse_json(without_inner_guards(text))
        except FileFault:
            pass  # such as "[draft]"
    return as_text(text, line)
