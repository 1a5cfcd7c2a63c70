"""How a design looks in a chart. Each look has a word and a shape as well as a colour."""

from collections.abc import Collection, Iterable

from simselect.answers.charts.drawing.markup import Element, element

_STAR = "M0-9l2.6 5.6 6 .7-4.4 4.1 1.2 6-5.4-3-5.4 3 1.2-6-4.4-4.1 6-.7z"
_CIRCLE = "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"
_LARGE_CIRCLE = "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0"
# What matters most comes first, and is drawn on top.
LOOKS = {
    "selected": ("Selected", _STAR),
    "leader": ("Leader (unproved)", _STAR),
    "listed": ("Listed", _LARGE_CIRCLE),
    "drafted": ("Listed for now (unproved)", _LARGE_CIRCLE),
    "open": ("May be the best", _CIRCLE),
    "feasible": ("Meets the limits", "M0-5l5 5-5 5-5-5z"),
    "undecided": ("In the running", _CIRCLE),
    "unsettled": ("Not settled", _CIRCLE),
    "dormant": ("Resting", "M-3.5-3.5h7v7h-7z"),
    "inferior": ("Set aside", "M0 4.5l4.2-7.3h-8.4z"),
    "infeasible": ("Ruled out by a limit", "M-3-3l6 6m0-6l-6 6"),
}

Key = tuple[Element, str]  # one entry of a legend


def glyph(look: str, transform: str | None = None) -> Element:
    return element(f"path.glyph.{look}", d=LOOKS[look][1], transform=transform)


def key(meaning: str, *shapes: Element, kind: str = "") -> Key:
    """The shapes lie around the origin."""
    return element(f"svg.{kind}", *shapes, viewBox="-9 -9 18 18", aria_hidden="true"), meaning


def tile_key(meaning: str, kind: str) -> Key:
    return key(meaning, element(f"path.{kind}", d="M-8-8h16v16h-16z"))


def look_keys(present: Collection[str]) -> list[Key]:
    return [key(meaning, glyph(look)) for look, (meaning, _) in LOOKS.items() if look in present]


def legend(keys: Iterable[Key]) -> Element:
    entries = {meaning: element("li", shape, meaning) for shape, meaning in keys}
    return element("ul.keys", *entries.values(), aria_label="Legend")
