"""A headline and sections, as plain text or HTML. Users' text is made printable here."""

import textwrap
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from simselect_schemas.wording.vocabulary import printable

Tone = Literal["good", "caution", "bad", "neutral"]
FINE_PRINT, EFFORT = "The fine print", "Effort"


@dataclass
class Section:
    """Shown in this order: the title, the table (its first row is its header), lines, points."""

    title: str
    lines: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    tone: Tone = "neutral"
    is_in_charts: bool = False  # they show it more fully, so it is left out beside them

    def __post_init__(self) -> None:
        self.lines = [printable(line) for line in self.lines]
        self.points = [printable(point) for point in self.points]
        self.table = [[printable(cell) for cell in row] for row in self.table]

    def text(self, width: int = 100) -> str:
        """Everything under the title, indented."""
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        shown = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in self.table]
        for indent, texts in (("  ", self.lines), ("  - ", self.points)):
            wrapper = textwrap.TextWrapper(
                width, indent, " " * len(indent), break_long_words=False, break_on_hyphens=False
            )
            shown += map(wrapper.fill, texts)
        return "\n".join(shown)

    def html(self) -> str:
        rows = "".join(
            _element("tr", "".join(_cell("td" if at else "th", cell) for cell in row))
            for at, row in enumerate(self.table)
        )
        return _element(
            "section",
            _element("h4", escape(self.title))
            + _element("table", rows)
            + "".join(_element("p", escape(line)) for line in self.lines)
            + _element("ul", "".join(_element("li", escape(point)) for point in self.points)),
            f' class="{self.tone}"',
        )


@dataclass
class Summary:
    headline: str
    tone: Tone
    sections: list[Section]

    def __post_init__(self) -> None:
        self.headline = printable(self.headline)

    def text(self) -> str:
        parts = [f"{section.title}\n{section.text()}" for section in self.sections]
        return "\n\n".join([self.headline, *parts])

    def html(self, charts: str = "") -> str:
        """`charts` is HTML. It stands after the answer, and before the small print."""
        shown = [one for one in self.sections if not (charts and one.is_in_charts)]
        parts = [section.html() for section in shown]
        titles = [section.title for section in shown]
        later = (at for at, title in enumerate(titles) if title in (FINE_PRINT, EFFORT))
        parts.insert(next(later, len(parts)), charts)
        # The classes keep a notebook from typesetting text between dollar signs as mathematics.
        return _element(
            "div",
            _element("h3", escape(self.headline)) + "".join(parts),
            ' class="simselect tex2jax_ignore mathjax_ignore"',
        )


def _element(tag: str, content: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{content}</{tag}>" if content else ""


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align:left">{escape(text)}</{tag}>'
