"""Numbers as text, read in one way for tables and for what programs write.

A text is read under a decimal mark. `1,250` is a number under both, so it means nothing by itself.
The caller settles the mark from the numbers around it, with `possible_marks`, or refuses the text.
"""

import re
from decimal import Decimal

_LONGEST = 100
_BLANK_MARKS = "'’ \xa0\u202f\u2009"  # they group digits under either decimal mark


def _grouped(marks: str) -> str:
    """In threes, or as in India."""
    return rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+|[1-9]\d?(?:[{marks}]\d\d)+[{marks}]\d{{3}}"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    money = r"(?:\s?[$€£¥₹]\s?)?"
    pattern = (
        rf"(?P<sign>[-+−–]?){money}(?P<late_sign>(?<![-+−–])-)?(?=[{decimal}]?\d)"
        rf"(?P<whole>[0-9]*|{_grouped(thousands)}|{_grouped(_BLANK_MARKS)})"
        rf"(?:[{decimal}](?P<fraction>[0-9]*))?"
        rf"(?P<exponent>[eE][-+]?[0-9]{{1,4}})?(?:(?P<percent>\s?%)|{money})"
    )
    return re.compile(pattern.replace(r"\d", "[0-9]"))


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,17})")
_NO_DIGIT = re.compile("[^0-9]")
_BEFORE_A_DIGIT = {mark: re.compile(rf"[{mark}]\d") for mark in ".,"}
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[+-]\d)")
_AS_C_PRINTS = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.IGNORECASE
)


def number(text: str, decimal: str) -> int | float | None:
    """It may have groups of digits and a currency sign. `7%` is 0.07."""
    if _PLAIN_WHOLE.fullmatch(text):
        return int(text)
    found = _PATTERNS[decimal].fullmatch(text) if len(text) <= _LONGEST else None
    if not found:
        return None
    sign = "-" if found["sign"].strip("+") or found["late_sign"] else ""
    whole = sign + _NO_DIGIT.sub("", found["whole"])
    if found["fraction"] is None and not found["exponent"] and not found["percent"]:
        return int(whole)
    digits = f"{whole}.{found['fraction'] or 0}{found['exponent'] or ''}"
    value = float(Decimal(digits).scaleb(-2)) if found["percent"] else float(digits)
    # A spreadsheet does not tell 3.0 from 3, and a model that counts with it needs the latter.
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value


def printed_number(text: str, decimal: str) -> float | None:
    """As `number`, and the forms that are words in a table of designs: `nan`, `inf`, `3D-01`."""
    text = _FORTRAN_EXPONENT.sub("e", text.replace("−", "-"))
    if decimal == "." and _AS_C_PRINTS.fullmatch(text):
        return float(text)
    value = number(text, decimal)
    return None if value is None else float(value)


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return text.isdigit() or number(text, ".") is not None or number(text, ",") is not None


def possible_marks(text: str) -> str:
    """What this text shows of the decimal mark: `.`, `,`, nothing, or both if it is ambiguous."""
    if "," not in text and "." not in text:
        return ""
    marks = "".join([mark for mark in ".," if number(text, mark) is not None])
    if len(marks) == 1 and not _BEFORE_A_DIGIT[marks].search(text):
        return ""  # 10.200.100.200 proves nothing
    return marks


def both_readings(text: str) -> str:
    """Why an ambiguous text is refused."""
    return f"could be {number(text, '.')} or {number(text, ',')}"
