"""How a verdict looks. Each has a word and a shape as well as a colour."""

from collections.abc import Collection

from simselect.answers.charts.drawing.marks import Key, key
from simselect.answers.charts.drawing.markup import Element, element
from simselect_schemas.progress import Interval, Verdict
from simselect_schemas.wording.intervals import ROUGH_MARK

_CIRCLE = "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"
_VERDICTS: dict[Verdict, tuple[str, str]] = {
    "better": ("Better than the baseline", "M0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z"),
    "worse": ("Worse than the baseline", "M-4-4l8 8m0-8l-8 8"),
    "higher": ("Higher than the baseline", "M0-5l4.8 8.4h-9.6z"),
    "lower": ("Lower than the baseline", "M0 5l4.8-8.4h-9.6z"),
    "same": ("Same: within the indifference", "M-3.5-3.5h7v7h-7z"),
    "unclear": ("Unclear: the interval holds 0", _CIRCLE),
}


def mark(verdict: Verdict | None) -> Element:
    """Without a verdict, that of a mean."""
    outline = _VERDICTS[verdict][1] if verdict else _CIRCLE
    return element(f"path.glyph.{ink(verdict)}", d=outline)


def ink(verdict: Verdict | None) -> str:
    return f"is-{verdict or 'mean'}"


def verdict_label(interval: Interval) -> Element:
    """The mark and the word, for a line of text."""
    shape, _ = key("", mark(interval.verdict))
    words = f"{interval.verdict} {ROUGH_MARK}" if interval.rough else interval.verdict
    return element(f"b.verdict.{ink(interval.verdict)}", shape, words)


def verdict_keys(present: Collection[Verdict | None]) -> list[Key]:
    return [key(meaning, mark(one)) for one, (meaning, _) in _VERDICTS.items() if one in present]
