"""Strict JSON to plain data.

Python's parser has no limits, keeps the last of two equal keys and accepts `NaN`. So one pass
over the tokens checks all that first, while the line is still known and before anything is built.
"""

import json
import math
import re
from typing import Any

from simselect.files.faults import FileFault, line_at, quoted
from simselect_schemas import limits
from simselect_schemas.base import IN_PLACE_OF_INFINITY

# A string's closing quote is optional, so that an open one is passed once, not once a quote.
_TOKEN = re.compile(
    r'(?P<text>"[^"\\]*+(?:\\.[^"\\]*+)*+"?)(?P<key>\s*+:)?'
    r"|(?P<open>[\[{])|(?P<close>[\]}])|(?P<word>[^\s\"\[\]{},:]++)"
)


def parse_json(text: str) -> Any:
    _check_tokens(text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 2]
        hint = ""
        if rest.startswith(("//", "/*", "#")):
            hint = ". JSON has no comments; YAML does"
        elif rest.startswith(("]", "}")) and text[: error.pos].rstrip().endswith(","):
            hint = ". Remove the comma before the closing bracket"
        raise FileFault(
            error.lineno, f"not valid JSON at column {error.colno}: {error.msg}{hint}"
        ) from None
    except ValueError:  # Python reads no whole number of thousands of digits
        raise FileFault(None, "not valid JSON: a number is far too long") from None


def _check_tokens(text: str) -> None:
    open_keys: list[set[str]] = []
    values, kind = 0, None
    for token in _TOKEN.finditer(text):
        if kind == token.lastgroup == "key":
            return  # the parser stops here too
        kind, problem = token.lastgroup, None
        if kind in ("open", "text", "word"):
            values += 1
            if values > limits.MAX_BODY_VALUES:
                problem = f"the document has more than {limits.MAX_BODY_VALUES:,} values"
        if kind == "open":
            open_keys.append(set())
            if len(open_keys) > limits.MAX_NESTING:
                problem = f"nested more than {limits.MAX_NESTING} levels deep"
        elif kind == "word":
            problem = problem or _number_problem(token[0])
        elif not open_keys:
            return  # the parser will say what is wrong, or the document is one string
        elif kind == "close":
            open_keys.pop()
        else:
            try:
                string = token["text"]
                string = json.loads(string) if "\\" in string else string[1:-1]
                string.encode()
            except ValueError:
                problem = "a string has a bad escape or a line break; write a backslash as \\\\"
            if kind == "key":
                if string in open_keys[-1]:
                    problem = f"{quoted(string)} is given twice in one object; remove one"
                open_keys[-1].add(string)
        if problem:
            raise FileFault(line_at(text, token.start()), problem)


def _number_problem(word: str) -> str | None:
    try:
        finite = math.isfinite(float(word))
    except ValueError:
        return None
    return None if finite else f"{quoted(word)} is not a finite number. {IN_PLACE_OF_INFINITY}"
