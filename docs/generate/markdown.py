"""Pieces of Markdown that read the same on a git host and in the site."""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from enum import Enum


class Undescribed(Exception):
    """Something that the reference lists has no description in the code."""


def described(text: str | None, what: str) -> str:
    """A description on one line, with its full stop."""
    if not text or not text.strip():
        raise Undescribed(f"{what} needs a description")
    line = " ".join(text.split())
    return line if line.endswith((".", "?", "…")) else f"{line}."


def prose(text: str) -> str:
    """The paragraphs of a text, each filled to the width of the other pages."""
    paragraphs = (" ".join(paragraph.split()) for paragraph in text.strip().split("\n\n"))
    return "\n\n".join(
        textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False)
        for paragraph in paragraphs
    )


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A column that holds nothing is left out, and so is a table."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    if not columns:
        return ""
    titles, *body = map(_row, zip(*columns, strict=True))
    return "\n".join([titles, "|---" * len(columns) + "|", *body])


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def fenced(language: str, text: str) -> str:
    return f"```{language}\n{text.strip()}\n```"


def anchor(heading: str) -> str:
    return "#" + re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def names(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def with_choices(meaning: str, choices: Sequence[object]) -> str:
    """Adds the values that may be given, unless the meaning names them all."""
    if all(f"`{choice}`" in meaning for choice in choices):
        return meaning
    return f"{meaning} Values: {names(choices)}."


def value(default: object) -> str:
    """A default as a user would write it. One that stands for nothing is left blank."""
    if isinstance(default, Enum):
        default = default.value
    if default is None or default in ("", [], {}, ()):
        return ""
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"
