"""What several charts draw alike: designs as points, limits, and the choices of a view."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, Plane
from simselect.answers.charts.drawing.marks import LOOKS, Key, glyph, key, legend, look_keys
from simselect.answers.charts.drawing.markup import Element, element, shortened, tip
from simselect.answers.charts.drawing.names import LETTERS, Named
from simselect.answers.charts.drawing.scale import Scale, has_length
from simselect.answers.charts.scene import Asked, Scene
from simselect.procedures.core.board import NOBODY
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas.dashboard import Chart, Choice
from simselect_schemas.progress import Threshold
from simselect_schemas.wording.vocabulary import counted

ERRORS = 2  # a bar reaches so many standard errors each way
BARS = f"Bars reach {ERRORS} standard errors each way."
NO_LIST_YET = "No design is on the list. It appears once some look as if they meet any limits."
_MOST_PARTS = 200  # that a choice offers
_RING = element("circle.ring", r=8)
_ORDER = {look: place for place, look in enumerate(LOOKS)}

Item = TypeVar("Item")


class Sheet:
    """One chart in the making. Its legend and its choices collect what was drawn and asked."""

    def __init__(self, scene: Scene, asked: Asked) -> None:
        self.scene, self.asked = scene, asked
        self.choices: list[Choice] = []
        self.looks: set[str] = set()
        self.keys: list[Key] = []
        self.notes: list[str] = []
        self.offers_comparisons = False  # whether a point leads to its comparison with the baseline

    def chart(self, title: str, *body: Element, kind: str = "") -> Chart:
        keys = [*look_keys(self.looks), *self.keys]
        panes = element(f"div.panes.{kind}", *body)
        return Chart(
            title=title,
            note=" ".join(dict.fromkeys(self.notes)),
            choices=self.choices,
            body=element("div.simselect-chart", panes, legend(keys) if keys else None),
        )

    def note_placing(self, outputs: Iterable[str], has_bars: bool = True) -> None:
        """Say so, if designs are not drawn at their own means or with their own errors."""
        scene = self.scene
        for output in outputs:
            placed = scene.placed(output)
            if placed.is_moved:
                self.notes.append(
                    f"Each design is placed by its difference from the {scene.star_noun}, on the "
                    "seeds that both have."
                )
            if placed.is_held_back:
                self.notes.append("One that this would carry across a limit stays at its own mean.")
            if has_bars and placed.has_paired_errors:
                self.notes.append(
                    f"For {output}, the other designs' bars are those of their difference from "
                    f"the {scene.star_noun}."
                )

    def note_list(self) -> None:
        """Say what the bars of the listed designs are."""
        listed = self.scene.listed
        widths = listed.high - listed.low
        if ((widths > 0) & (widths < np.inf)).any():
            self.notes.append("Bars show where the listed designs' true means lie, all at once.")
        if not self.scene.result:
            self.notes.append("The list is a draft until the job ends.")

    def choose(self, name: str, label: str, options: dict[str, str]) -> str:
        """The first option is the default."""
        wanted = self.asked.get(name, "")
        chosen = wanted if wanted in options else next(iter(options))
        self.choices.append(Choice(name=name, label=label, options=options, chosen=chosen))
        return chosen

    def some(self, noun: str, items: Sequence[Item], most: int) -> Sequence[Item]:
        """The part of a long list that the viewer has asked for."""
        if len(items) <= most:
            return items
        starts = range(0, len(items), most)[:_MOST_PARTS]
        parts = {str(at): f"{noun.title()}s {at + 1}–{min(at + most, len(items))}" for at in starts}
        start = int(self.choose(f"{noun}s", f"{noun.title()}s shown", parts))
        shown = items[start : start + most]
        self.notes.append(f"It shows {len(shown)} of the {len(items):,} {noun}s.")
        return shown

    def point(self, canvas: Canvas, design: int, x: float, y: float, is_rough: bool) -> Element:
        scene, look = self.scene, self.scene.look(design)
        self.looks.add(look)
        if design == scene.baseline:
            self.keys.append(key("Baseline", _RING))
        if is_rough:
            meaning = "Faint: provisional, or from few replications"
            self.keys.append(key(meaning, glyph("undecided"), kind="rough"))
        parts = (tip(scene.description(design)), element("circle.reach", r=9), glyph(look))
        ring = _RING if design == scene.baseline else None
        point = canvas.at("point.rough" if is_rough else "point", x, y, parts, ring)
        if self.offers_comparisons and scene.baseline not in (NOBODY, design):
            point[1]["data-pair"] = f"{design}-{scene.baseline}"
        return point

    def points(
        self,
        plane: Plane,
        designs: Ints,
        across: tuple[Floats, Floats],
        up: tuple[Floats, Floats],
        is_rough: Bools,
    ) -> tuple[Element, ...]:
        """`across` and `up` are the designs' values and their standard errors."""
        bars: dict[str, str] = {}
        points = []
        rows = zip(*(a.tolist() for a in (designs, *across, *up, is_rough)), strict=True)
        for design, x, dx, y, dy, rough in sorted(
            rows, key=lambda r: -_ORDER[self.scene.look(r[0])]
        ):
            look, at_x, at_y = self.scene.look(design), plane.x(x), plane.y(y)
            bar = f"M{plane.x(x - ERRORS * dx)} {at_y}H{plane.x(x + ERRORS * dx)}" if dx else ""
            bar += f"M{at_x} {plane.y(y - ERRORS * dy)}V{plane.y(y + ERRORS * dy)}" if dy else ""
            bars[look] = bars.get(look, "") + bar
            points.append(self.point(plane, design, x, at_y, rough))
        if any(bars.values()):
            self.notes.append(BARS)
        paths = (element(f"path.bars.{look}", d=d) for look, d in bars.items() if d)
        return plane.stretched(*paths), *points

    def on_lane(self, canvas: Canvas, design: int, output: str, y: float) -> tuple[Element, ...]:
        scene, one = self.scene, np.array([design])
        mean, reach = scene.means(output)[design], ERRORS * scene.errors(output, one)[0]
        if reach:
            self.notes.append(BARS)
        bar = f"M{canvas.x(mean - reach)} {y}H{canvas.x(mean + reach)}"
        return (
            canvas.stretched(element(f"path.bars.firm.{scene.look(design)}", d=bar)),
            self.point(canvas, design, mean, y, scene.is_rough(output, one)[0]),
        )

    def zones(self, canvas: Canvas, limits: Iterable[Threshold], is_level: bool = False) -> Element:
        """Each limit as a line, with its tolerance and its wrong side shaded."""
        band, line = canvas.strip, canvas.upright
        if is_level and isinstance(canvas, Plane):
            band, line = canvas.layer, canvas.level
        paths = []
        for limit in limits:
            side = 1 if limit.relation == "at_most" else -1
            paths.append(band("wrong-side", limit.value + side * limit.tolerance, side * np.inf))
            shapes = [element("path.limit", d="M-9 0h18" if is_level else "M0-9v18")]
            if limit.tolerance:
                edges = (limit.value - limit.tolerance, limit.value + limit.tolerance)
                paths.append(band("tolerance", *edges))
                shapes.insert(0, element("path.tolerance", d="M-8-8h16v16h-16z"))
            paths.append(line("limit", limit.value))
            self.keys.append(key("Limit and tolerance" if limit.tolerance else "Limit", *shapes))
        return canvas.stretched(*paths)

    def who(self, design: int) -> tuple[Any, ...]:
        """A lane's name."""
        scene = self.scene
        name = shortened(scene.definition.roster.name(design), 90)
        is_baseline = design == scene.baseline
        return element("b", name) if design == scene.star else name, " (baseline)" * is_baseline


def waiting(title: str, words: str) -> Chart:
    body = element("div.simselect-chart", element("p.absent", words))
    return Chart(title=title, note="", choices=[], body=body, is_empty=True)


def limit_text(limit: Threshold) -> str:
    return f"{limit.relation.replace('_', ' ')} {limit.value:,.12g}"


def limit_captions(canvas: Canvas, limits: Iterable[Threshold], y: float) -> tuple[Element, ...]:
    shown = [limit for limit in limits if 0 < canvas.across.share(limit.value) < 1]
    return tuple(canvas.caption("strong", limit.value, y, limit_text(limit)) for limit in shown)


def scale_of(scene: Scene, output: str, designs: Ints, *more: float) -> Scale:
    """It holds the designs with their bars, and the output's limits with their tolerances."""
    means, reach = scene.means(output)[designs], ERRORS * scene.errors(output, designs)
    limits = scene.limits_on(output)
    edges = [one.value + side * 1.3 * one.tolerance for one in limits for side in (-1, 1)]
    return Scale.around(means - reach, means + reach, edges, more)


def hidden(total: int, shown: int, *causes: tuple[int, str]) -> str:
    """How many designs a view leaves out, and why."""
    if shown == total:
        return ""
    why = ", ".join(f"{count:,} {cause}" for count, cause in causes if count)
    return f"Shows {shown:,} of {counted(total, 'design')}. Hidden: {why}."


def off_the_plane(scene: Scene, seen: Ints, inside: Ints, shown: Ints) -> str:
    """Of the designs with an estimate, some are inside the view, and some of those are shown."""
    return hidden(
        len(scene),
        len(shown),
        (len(seen) - len(inside), "outside this view"),
        (len(inside) - len(shown), "thinned out"),
        (len(scene) - len(seen), "not simulated"),
    )


def named(scene: Scene, design: int, x: float, y: float) -> Named:
    name, brief = (scene.short_name(design, most) for most in LETTERS)
    return Named(name, brief, x, y, "star" if design == scene.star else "")


def brackets_key(scene: Scene, design: int) -> Element | None:
    """The key to names that are only values, wherever they show."""
    roster = scene.definition.roster
    full, name, brief = roster.name(design), *(scene.short_name(design, most) for most in LETTERS)
    if full.startswith("(") or not brief.startswith("("):
        return None
    words = f"Names in brackets give {shortened(', '.join(roster.params(design)), 200)}."
    return element("p.aside" if name.startswith("(") else "p.aside.if-narrow", words)


def zoom_mark(place: int, across: Scale, up: Scale) -> str:
    """What a pane tells the viewer of its frame. `zoomed` reads another frame in the same form."""
    return ",".join(map(str, (place, across.low, across.high, up.low, up.high)))


def zoomed(asked: Asked, place: int) -> tuple[Scale, Scale] | None:
    try:
        which, left, right, low, high = map(float, asked.get("zoom", "").split(","))
    except ValueError:
        return None
    is_usable = which == place and has_length(left, right) and has_length(low, high)
    return (Scale(left, right), Scale(low, high)) if is_usable else None
