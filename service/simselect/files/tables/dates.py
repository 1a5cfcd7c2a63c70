"""A workbook's dates, times and durations as text. It stores each as a number of days."""

import re
from datetime import date, timedelta
from typing import Literal

Kind = Literal["date", "time", "duration"]

_DATES: tuple[int, ...] = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
_TIMES: tuple[int, ...] = (*range(18, 22), *range(32, 36), 45, 47)
BUILT_IN_FORMATS: dict[int, Kind] = {
    **{number: "date" for number in _DATES},  # noqa: C420
    **{number: "time" for number in _TIMES},  # noqa: C420
    46: "duration",
}
_DAY = 86_400_000  # in milliseconds, the finest that a spreadsheet shows


def kind_of_format(code: str) -> Kind | None:
    code = re.sub(r'"[^"]*"|[\\_*].', "", code[:255]).lower()
    if re.search(r"\[(?:h+|m+|s+)\]", code):
        return "duration"
    code = re.sub(r"\[[^\]]*\]", "", code)
    if re.search("[hs]", code) and not re.search("[dy]", code):
        return "time"
    return "date" if re.search("[dmy]", code) else None


def moment_text(days: float, kind: Kind, from_1904: bool) -> str:
    try:
        whole_days, rest = divmod(total := round(days * _DAY), _DAY)
        # A time of more than a year is a date whose format hides the day.
        if kind == "duration" or whole_days == 0 or (kind == "time" and whole_days < 366):
            return "-" * (total < 0) + _clock(abs(total)).removesuffix(":00")
        # Spreadsheets count a 29 February 1900, as day 60.
        day_zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30 + (whole_days < 60))
        return f"{day_zero + timedelta(whole_days)} {_clock(rest)}".removesuffix(" 00:00:00")
    except (OverflowError, ValueError):
        return "#VALUE!"


def _clock(milliseconds: int) -> str:
    minutes, rest = divmod(milliseconds, 60_000)
    seconds = f"{rest / 1000:06.3f}".rstrip("0").rstrip(".")
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds}"
