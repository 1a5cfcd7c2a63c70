"""One output over two params, a tile for each design.

Shades go by rank, because a few overloaded designs would otherwise leave all others one colour.
Where a param has too many values, a tile stands for several designs and shows their average.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simselect.answers.charts.drawing.frames import pane, plot
from simselect.answers.charts.drawing.marks import glyph, key, tile_key
from simselect.answers.charts.drawing.markup import (
    LETTER,
    WIDTHS,
    Element,
    element,
    if_room,
    only_between,
    shortened,
    tip,
)
from simselect.answers.charts.params import Param
from simselect.answers.charts.parts import ERRORS, Sheet, limit_text
from simselect.answers.charts.scene import is_beyond
from simselect.procedures.core.board import INFEASIBLE, NOBODY
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas.wording.rounding import in_a_chart
from simselect_schemas.wording.vocabulary import counted

MOST_LEVELS = 26
_GROUPS = 16
_LONGEST_LABEL = 14


@dataclass(frozen=True)
class _Side:
    name: str
    labels: list[str]  # short, for the axis
    ranges: list[str]
    places: Ints
    is_text: bool

    @classmethod
    def of(cls, param: Param) -> "_Side":
        count = len(param.levels)
        groups = count if count <= MOST_LEVELS else _GROUPS
        firsts = [-(-group * count // groups) for group in range(groups + 1)]
        ends = [(param.label(firsts[at]), param.label(firsts[at + 1] - 1)) for at in range(groups)]
        ranges = [shortened(a, 60) if a == b else f"{a} to {b}" for a, b in ends]
        labels = [shortened(first, _LONGEST_LABEL) for first, _ in ends]
        return cls(
            param.name, labels, ranges, param.places * groups // count, param.numbers is None
        )


class _Grid:
    def __init__(self, first: Param, second: Param, is_shown: Bools) -> None:
        self.is_shown = is_shown
        # Text reads best down the side, and so do many values: a phone has height to spare.
        across, up = sorted((first, second), key=lambda one: (one.numbers is None, len(one.levels)))
        self.across, self.up = _Side.of(across), _Side.of(up)
        self.columns, self.rows = len(self.across.labels), len(self.up.labels)
        self.tiles = self.up.places * self.columns + self.across.places
        self.sizes = self.total(np.ones(len(self.tiles)))
        self.pitch = min(max(300 // self.rows, 20), 44)
        self.member = np.zeros(len(self.sizes), int)  # one design of each tile
        self.member[self.tiles[is_shown]] = is_shown.nonzero()[0]

    def total(self, values: Floats | Bools) -> Floats:
        tiles, values = self.tiles[self.is_shown], values[self.is_shown]
        return np.bincount(tiles, values, self.columns * self.rows).astype(float)

    def tile_of(self, design: int) -> int:
        return int(self.tiles[design]) if design != NOBODY and self.is_shown[design] else NOBODY

    def framed(self, *content: Element) -> Element:
        height, across, up = self.rows * self.pitch, self.across, self.up
        labels = [
            element("text", label, x=-7, y=height - (row + 0.5) * self.pitch + 4, text_anchor="end")
            for row, label in enumerate(up.labels)
        ]
        left = round(30 + LETTER * max(map(len, up.labels)))
        longest = LETTER * max(map(len, across.labels)) + 8
        is_upright = across.is_text and longest * self.columns > WIDTHS[0]
        for least, most in (WIDTHS[:2], (WIDTHS[1], WIDTHS[-1])):
            every = 1 if is_upright else int(np.ceil(longest * self.columns / least))
            style = {"text_anchor": "middle", "y": "16"}
            if is_upright:
                style = {"text_anchor": "end", "transform": "translate(4 7)rotate(-90)"}
            shown = [
                element(
                    "svg", element("text", label, **style), x=self._share(column + 0.5), y=height
                )
                for column, label in list(enumerate(across.labels))[::every]
            ]
            labels.append(element(f"g.{only_between(least, most)}", *shown))
        below = round(longest + 18) if is_upright else 36
        turned = f"translate({12 - left} {height / 2})rotate(-90)"
        titles: list[tuple[str, dict[str, object]]] = [
            (shortened(across.name, 30), {"x": "50%", "y": height + below}),
            (shortened(up.name, int(height / LETTER) + 4), {"transform": turned}),
        ]
        labels += [element("text.strong", text, text_anchor="middle", **at) for text, at in titles]
        frame = element("g", *labels, aria_hidden="true")
        return plot(height, frame, *content, padding=f"6px 6px {below + 6}px {left}px")

    def tile(self, tile: int, kind: str, *content: Element | None) -> Element:
        """Its content is placed in percent of the tile."""
        row, column = divmod(tile, self.columns)
        place = {"x": self._share(column), "y": (self.rows - 1 - row) * self.pitch}
        return element(
            f"svg.tile.{kind}", *content, **place, width=self._share(1), height=self.pitch
        )

    def span(self, tile: int) -> str:
        row, column = divmod(tile, self.columns)
        return (
            f"{self.across.name} {self.across.ranges[column]}, {self.up.name} {self.up.ranges[row]}"
        )

    def _share(self, columns: float) -> str:
        return f"{100 * columns / self.columns:.2f}%"


def heat_maps(
    sheet: Sheet, outputs: Sequence[str], first: Param, second: Param, is_shown: Bools
) -> list[Element]:
    grid = _Grid(first, second, is_shown)
    sheet.notes.append("Colours go by rank, not by size.")
    if grid.sizes.max() > 1:
        sheet.notes.append(
            f"A tile holds up to {grid.sizes.max():,.0f} designs. It shows the average of those "
            "that were simulated, and has a cross if all are ruled out."
        )
    if max(len(first.levels), len(second.levels)) > MOST_LEVELS:
        sheet.notes.append("A label gives the least value in its row or column.")
    if not grid.sizes.all():
        sheet.notes.append("Where there is no tile, the job has no design.")
    return [
        pane(
            ", ".join([sheet.scene.title(output), *map(limit_text, sheet.scene.limits_on(output))]),
            grid.framed(*_tiles(sheet, grid, output)),
        )
        for output in outputs
    ]


def _tiles(sheet: Sheet, grid: _Grid, output: str) -> Iterator[Element]:
    scene, limits = sheet.scene, sheet.scene.limits_on(output)
    designs, is_known = np.arange(len(scene)), np.isfinite(scene.means(output))
    known = grid.total(is_known)
    with np.errstate(invalid="ignore"):
        means = grid.total(np.where(is_known, scene.means(output), 0)) / known
        errors = grid.total(scene.errors(output, designs)) / known**1.5
        own_errors = grid.total(scene.own_errors(output, designs)) / known**1.5
    has_mean = np.isfinite(means)
    extent = np.ptp(means[has_mean]) if has_mean.any() else 0
    is_rough = grid.total(is_known & ~scene.is_rough(output, designs)) == 0
    is_rough |= ERRORS * errors > extent / 4
    is_wrong = is_beyond(means, limits)
    shades = _shades(sheet, output, means, is_wrong)
    is_out = grid.total(_is_ruled_out(sheet, output)) == grid.sizes
    texts = {int(at): in_a_chart(means[at], own_errors[at]) for at in has_mean.nonzero()[0]}
    room = if_room(grid.columns * (6.3 * max(map(len, texts.values()), default=0) + 14))
    is_cut = is_out & (grid.total(scene.snapshot.is_cut) > 0)
    star, baseline = grid.tile_of(scene.star), grid.tile_of(scene.baseline)
    tiles = grid.sizes.nonzero()[0].tolist()
    listed = set(map(grid.tile_of, scene.listed.designs))
    for tile in sorted(tiles, key=lambda tile: tile in (star, baseline) or tile in listed):
        if grid.sizes[tile] == 1:
            lines = scene.description(int(grid.member[tile]))
        else:
            size = (
                f"{counted(int(grid.sizes[tile]), 'design')}, {known[tile]:,.0f} with an estimate"
            )
            lines = [
                grid.span(tile),
                size,
                *([f"{output}: {texts[tile]}"] if tile in texts else []),
            ]
        parts = [tip(lines), *_paint(sheet, shades[tile], is_wrong[tile], is_rough[tile])]
        if is_cut[tile]:
            parts.insert(1, element("rect.cut", width="100%", height="100%"))
            sheet.keys.append(tile_key("Cut: no better than a design that failed", "cut"))
        if tile in texts and room is not None:
            text = "≈" * bool(is_rough[tile]) + texts[tile]
            parts.append(
                element(f"text.{room}", text, x="50%", y="50%", dy=4, text_anchor="middle")
            )
        if tile == baseline:
            parts.append(element("rect.ring", width="100%", height="100%"))
            sheet.keys.append(tile_key("Baseline", "ring"))
        if tile in listed:
            sheet.keys.append(tile_key("Listed" if scene.result else "Listed for now", "chosen"))
        if tile == star or tile in listed:
            parts.append(element("rect.chosen", width="100%", height="100%"))
        if look := scene.look(scene.star) if tile == star else "infeasible" * bool(is_out[tile]):
            sheet.looks.add(look)
            corner = "translate(-2 2)" if tile == star else "translate(-5.5 5.5)scale(.75)"
            parts.append(element("svg", glyph(look, corner), x="100%"))
        yield grid.tile(tile, "", *parts)


def _is_ruled_out(sheet: Sheet, output: str) -> Bools:
    """The objective's map has all the crosses. A limit's has only those that it may have caused."""
    scene = sheet.scene
    is_out = scene.snapshot.state == INFEASIBLE
    if any(goal.output == output for goal in scene.definition.settings.goals):
        return is_out
    own = [at for at, limit in enumerate(scene.limits) if limit.output == output]
    is_cause = is_beyond(scene.means(output), scene.limits_on(output))
    return is_out & (is_cause | np.isin(scene.snapshot.broken, own))


def _shades(sheet: Sheet, output: str, means: Floats, is_wrong: Bools) -> Floats:
    """From 0 to 1: deeper for a better mean, and beyond a limit for a worse one."""
    goals = [goal for goal in sheet.scene.definition.settings.goals if goal.output == output]
    limits = sheet.scene.limits_on(output)
    is_high_good = goals[0].goal == "max" if goals else limits[0].relation == "at_least"
    shades = np.full(len(means), np.nan)
    for side, is_deeper_high in ((~is_wrong, is_high_good), (is_wrong, not is_high_good)):
        among = side & np.isfinite(means)
        levels, ranks = np.unique(means[among] * (1 if is_deeper_high else -1), return_inverse=True)
        shades[among] = (ranks + 0.5) / max(len(levels), 1)
    return shades


def _paint(sheet: Sheet, shade: float, is_wrong: bool, is_rough: bool) -> Iterator[Element]:
    whole = {"width": "100%", "height": "100%"}
    if np.isnan(shade):
        sheet.keys.append(tile_key("Not simulated", "blank"))
        yield element("rect.blank", x="6%", y="8%", width="88%", height="84%")
        return
    kind = "wrong" if is_wrong else "fine"
    sheet.keys.append(_RAMPS[kind])
    if is_rough:
        sheet.keys.append(_ROUGH)
        yield element("rect.reach", **whole)
        whole = {"x": "12%", "y": "18%", "width": "76%", "height": "64%", "rx": "5"}
    yield element(f"rect.paint.{kind}", **whole, fill_opacity=round(0.08 + 0.5 * float(shade), 2))


_RAMPS = {
    kind: key(
        meaning,
        *(
            element(f"path.paint.{kind}", d=f"M{6 * at - 9}-8h6v16h-6z", fill_opacity=opacity)
            for at, opacity in enumerate((0.12, 0.35, 0.58))
        ),
    )
    for kind, meaning in (
        ("fine", "Stronger is better"),
        ("wrong", "Beyond the limit: stronger is worse"),
    )
}
_ROUGH = key(
    "Small tile: a rough estimate, from few replications or with a large error",
    element("rect.paint.fine", x=-6, y=-4, width=12, height=8, rx=4, fill_opacity=0.4),
)
