"""Text on its way into a spreadsheet."""

import re

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


def safe_cell(text: str) -> str:
    """`text` for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula.

    Pass text only: a negative number needs no guard. Tables of systems drop the apostrophe again.
    """
    return f"'{text}" if _FORMULA.match(text) else text
