"""The curve: the listed designs with their intervals, and the others faint behind them."""

from itertools import combinations

import numpy as np

from simselect.answers.charts.drawing.frames import Plane, pane
from simselect.answers.charts.drawing.markup import Element, element, shortened
from simselect.answers.charts.drawing.names import names
from simselect.answers.charts.drawing.scale import Scale
from simselect.answers.charts.parts import (
    NO_LIST_YET,
    Sheet,
    brackets_key,
    limit_captions,
    named,
    off_the_plane,
    waiting,
    zoom_mark,
    zoomed,
)
from simselect.answers.charts.scene import Asked, Scene
from simselect.stats.arrays import Ints
from simselect_schemas.dashboard import Chart

_TITLE = "The trade-off"
_PLOTTED, _MOST_LISTED, _NAMED = 300, 300, 8  # the first two are shared among the panes
_HEIGHT, _HEIGHT_IN_PAIRS = 360, 260
_FEW = 20  # so many designs all fit in the first view


def curve(scene: Scene, asked: Asked) -> Chart:
    if not len(scene.listed.designs):
        return waiting(_TITLE, NO_LIST_YET)
    sheet, goals = Sheet(scene, asked), scene.definition.settings.goals
    sheet.offers_comparisons = True
    views = {"close": "The curve", "all": "All designs"}
    is_close = len(scene) > _FEW and sheet.choose("view", "View", views) == "close"
    pairs = list(combinations(range(len(goals)), 2))
    panes = [_Pane(sheet, pair, len(pairs)).drawn(at, is_close) for at, pair in enumerate(pairs)]
    sheet.note_list()
    if len(pairs) > 1:
        sheet.notes.append("A listed design that looks beaten here is there for another objective.")
    return sheet.chart(_TITLE, *panes, kind="" if len(pairs) > 1 else "wide")


class _Pane:
    """Two of the objectives."""

    def __init__(self, sheet: Sheet, pair: tuple[int, int], panes: int) -> None:
        self._sheet, self._scene = sheet, sheet.scene
        self._pair, self._panes = pair, panes
        self._outputs = [sheet.scene.definition.settings.goals[place].output for place in pair]
        self._xs, self._ys = (sheet.scene.means(output) for output in self._outputs)

    def drawn(self, place: int, is_close: bool) -> Element:
        sheet, scene, xs, ys = self._sheet, self._scene, self._xs, self._ys
        listed, (x_name, y_name) = scene.listed.designs, self._outputs
        seen = (np.isfinite(xs) & np.isfinite(ys)).nonzero()[0]
        baseline = np.intersect1d(seen, [scene.baseline])
        framed = np.union1d(listed, baseline) if is_close and len(listed) > 1 else seen
        across, up = zoomed(sheet.asked, place) or (self._scale(0, framed), self._scale(1, framed))
        plane = Plane(across, _HEIGHT if self._panes == 1 else _HEIGHT_IN_PAIRS, up)
        inside = seen[across.holds(xs[seen]) & up.holds(ys[seen])]
        places = _spread(np.isin(listed, inside).nonzero()[0], _MOST_LISTED // self._panes)
        front = np.union1d(listed[places], np.intersect1d(baseline, inside))
        behind = scene.thinned(np.setdiff1d(inside, [*listed, *baseline]), _PLOTTED // self._panes)
        shown = np.union1d(front, behind)
        drawing = plane.drawn(
            shortened(scene.title(x_name), 36),
            sheet.zones(plane, scene.limits_on(x_name)),
            sheet.zones(plane, scene.limits_on(y_name), is_level=True),
            limit_captions(plane, scene.limits_on(x_name), -7),
            element("g.faint", self._points(plane, behind)),
            plane.stretched(self._line(plane, places), self._bars(plane, places)),
            self._points(plane, front),
            element("g.from-760", self._names(plane, places, front, _NAMED)),
            element("g.under-760", self._names(plane, places, front, 2)),
            top=22,
            data_zoom=zoom_mark(place, across, up),
        )
        footnote = off_the_plane(scene, seen, inside, shown)
        caption = f"{scene.title(y_name)}, against {x_name}"
        return pane(caption, drawing, footnote, brackets_key(scene, int(listed[0])))

    def _scale(self, axis: int, designs: Ints) -> Scale:
        listed, column = self._scene.listed, self._pair[axis]
        means = (self._xs, self._ys)[axis][designs]
        return Scale.around(means, listed.low[:, column], listed.high[:, column])

    def _points(self, plane: Plane, designs: Ints) -> tuple[Element, ...]:
        scene, xs, ys = self._scene, self._xs, self._ys
        designs = designs[np.argsort(xs[designs], kind="stable")]
        is_rough = np.logical_or(*(scene.is_rough(output, designs) for output in self._outputs))
        return tuple(
            self._sheet.point(plane, one, xs[one], plane.y(ys[one]), rough)
            for one, rough in zip(designs.tolist(), is_rough.tolist(), strict=True)
        )

    def _names(self, plane: Plane, places: Ints, front: Ints, most: int) -> tuple[Element, ...]:
        """Of the baseline, and of so many listed designs from end to end."""
        scene, xs, ys = self._scene, self._xs, self._ys
        listed = scene.listed.designs[places]
        listed = _spread(listed[np.argsort(xs[listed], kind="stable")], most)
        designs = dict.fromkeys(
            [*np.intersect1d(front, [scene.baseline]).tolist(), *listed.tolist()]
        )
        labels = [named(scene, one, xs[one], ys[one]) for one in designs]
        return tuple(names(plane, labels, xs[front], ys[front])) if labels else ()

    def _line(self, plane: Plane, places: Ints) -> Element | None:
        """Among three or four objectives, the listed designs form no line."""
        if self._panes > 1 or len(places) < 2:
            return None
        designs = self._scene.listed.designs[places]
        designs = designs[np.argsort(self._xs[designs], kind="stable")].tolist()
        stops = (f"{plane.x(self._xs[one])} {plane.y(self._ys[one])}" for one in designs)
        return element("path.front", d="M" + "L".join(stops))

    def _bars(self, plane: Plane, places: Ints) -> Element:
        listed, bars = self._scene.listed, []
        for place in places.tolist():
            design = listed.designs[place]
            left, bottom = listed.low[place, self._pair]
            right, top = listed.high[place, self._pair]
            if 0 < right - left < np.inf:
                bars.append(f"M{plane.x(left)} {plane.y(self._ys[design])}H{plane.x(right)}")
            if 0 < top - bottom < np.inf:
                bars.append(f"M{plane.x(self._xs[design])} {plane.y(bottom)}V{plane.y(top)}")
        return element("path.bars.firm.listed", d="".join(bars))


def _spread(items: Ints, most: int) -> Ints:
    """Evenly, with both ends."""
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).round().astype(int)]
