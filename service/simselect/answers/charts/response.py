"""Each output against the params: a line for one, a heat map for two, and either for more."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, Plane, lane, lanes, pane
from simselect.answers.charts.drawing.markup import Element, element, shortened
from simselect.answers.charts.drawing.scale import Scale
from simselect.answers.charts.heat_map import MOST_LEVELS, heat_maps
from simselect.answers.charts.params import Param, varying
from simselect.answers.charts.parts import Sheet, hidden, limit_text, scale_of, waiting
from simselect.answers.charts.scene import Asked, Scene
from simselect.stats.arrays import Bools, Ints
from simselect_schemas.dashboard import Chart
from simselect_schemas.wording.vocabulary import counted

_TITLE = "How the outputs move with the params"
_OUTPUTS, _PARAMS, _LANES = 4, 6, 12
_PLOTTED = 300  # for one output, over all its params
_LANE = 24
_MAPPED = 10  # params that a viewer may choose for a map


def response(scene: Scene, asked: Asked) -> Chart:
    params, unread = varying(scene.definition.roster)
    if not params:
        return waiting(_TITLE, "The designs do not differ in their params.")
    if not scene.is_simulated.any():
        return waiting(_TITLE, "It appears as replications come in.")
    sheet = Sheet(scene, asked)
    outputs = sheet.some("output", scene.definition.measures.names, _OUTPUTS)
    if unread:
        sheet.notes.append(f"The last {counted(unread, 'param')} of so large a job are left out.")
    mapped = [p for p in params if p.numbers is not None or len(p.levels) <= MOST_LEVELS]
    if len(params) == len(mapped) == 2:
        return _maps(sheet, outputs, params[0], params[1], np.ones(len(scene), bool))
    shown, leading = sheet.some("param", params, _PARAMS), scene.leading(6)
    slices = _through(params, shown, leading[0])
    view = _view(sheet, len(params), slices, len(mapped) > 1)
    if view == "pair":
        return _maps_through(sheet, outputs, params, mapped, leading[0])
    is_held = _note_slices(sheet, params, slices, leading[0], view)
    if view == "all":
        slices = [np.arange(len(scene))] * len(shown)
    groups = []
    for output in outputs:
        known = [designs[np.isfinite(scene.means(output)[designs])] for designs in slices]
        scale = scale_of(scene, output, np.concatenate(known))
        panes = [
            _slice(sheet, output, scale, param, designs, is_held, _PLOTTED // len(shown), leading)
            for param, designs in zip(shown, slices, strict=True)
        ]
        groups.append(panes[0] if len(params) == 1 else element("div.panes.small", *panes))
    sheet.note_placing(outputs)
    return sheet.chart(_TITLE, *groups, kind="" if len(params) == 1 else "stacked")


def _through(params: list[Param], shown: Sequence[Param], centre: int) -> list[Ints]:
    """For each shown param, the designs that differ from `centre` in no other."""
    differences = sum(param.places != param.places[centre] for param in params)
    return [(differences == (p.places != p.places[centre])).nonzero()[0] for p in shown]


def _view(sheet: Sheet, params: int, slices: list[Ints], has_maps: bool) -> str:
    """A list of designs may have hardly any slices. Maps come first where they show cuts."""
    if params == 1 or 2 * sum(len(designs) > 1 for designs in slices) <= len(slices):
        return "all"
    options = {"held": "One at a time", "all": "All designs"}
    if has_maps:
        pair = {"pair": "Two at a time"}
        options = pair | options if sheet.scene.snapshot.is_cut.any() else options | pair
    return sheet.choose("view", "View", options)


def _note_slices(
    sheet: Sheet, params: list[Param], slices: list[Ints], centre: int, view: str
) -> bool:
    """Returns whether a slice's designs differ in its param alone, so that a line may join them."""
    scene = sheet.scene
    if len(params) == 1:
        return len(params[0].levels) == len(scene)
    if view == "all":
        sheet.notes.append("The other params vary too, so a trend may be theirs.")
        return False
    name = shortened(scene.definition.roster.name(centre), 120)
    others = len(scene) - len(np.unique(np.concatenate(slices)))
    sheet.notes.append(f"Each slice changes one param of {name}, and holds the others.")
    if others:
        sheet.notes.append(f"That hides {others:,} of {counted(len(scene), 'design')}.")
    return True


def _maps(
    sheet: Sheet, outputs: Sequence[str], first: Param, second: Param, is_shown: Bools
) -> Chart:
    sheet.note_placing(outputs, has_bars=False)
    return sheet.chart(_TITLE, *heat_maps(sheet, outputs, first, second, is_shown), kind="maps")


def _maps_through(
    sheet: Sheet, outputs: Sequence[str], params: list[Param], mapped: list[Param], centre: int
) -> Chart:
    """Two params of the viewer's choice. At first, they are those with the most values."""
    most_values = sorted(mapped, key=lambda param: -len(param.levels))[:_MAPPED]
    pairs = list(combinations(most_values, 2))
    options = {
        str(at): f"{shortened(one.name, 24)} and {shortened(other.name, 24)}"
        for at, (one, other) in enumerate(pairs)
    }
    pair = pairs[int(sheet.choose("pair", "Params shown", options))]
    is_shown = np.ones(len(sheet.scene), bool)
    for param in params:
        if param is not pair[0] and param is not pair[1]:
            is_shown &= param.places == param.places[centre]
    name = shortened(sheet.scene.definition.roster.name(centre), 120)
    sheet.notes.append(f"The maps change two params of {name}, and hold the others.")
    return _maps(sheet, outputs, pair[0], pair[1], is_shown)


def _slice(
    sheet: Sheet,
    output: str,
    scale: Scale,
    param: Param,
    designs: Ints,
    is_line: bool,
    most: int,
    leading: list[int],
) -> Element:
    scene, limits = sheet.scene, sheet.scene.limits_on(output)
    known = designs[np.isfinite(scene.means(output)[designs])]
    if param.numbers is None:
        places = np.concatenate([param.places[np.intersect1d(leading, known)], param.places[known]])
        kept = places[np.sort(np.unique(places, return_index=True)[1])[:_LANES]]
        shown = scene.thinned(known[np.isin(param.places[known], kept)], most, leading)
        drawing = _by_level(sheet, output, scale, param, shown)
    else:
        shown = scene.thinned(known, most, leading)
        values = param.numbers[param.places]
        across = Scale.around(values[designs], is_whole=not (param.numbers % 1).any())
        plane = Plane(across, 240 if most == _PLOTTED else 150, scale)
        shown = shown[np.argsort(values[shown], kind="stable")]
        xs, ys = values[shown], scene.means(output)[shown]
        # The line would pass for an estimate of the designs between, so it breaks at those.
        steps = np.searchsorted(np.sort(values[designs]), xs)
        moves = np.where(np.diff(steps, prepend=-2) == 1, "L", "M")
        line = "".join(
            f"{m}{plane.x(x)} {plane.y(y)}" for m, x, y in zip(moves, xs, ys, strict=True)
        )
        errors, is_rough = scene.errors(output, shown), scene.is_rough(output, shown)
        drawing = plane.drawn(
            shortened(param.name, 28),
            sheet.zones(plane, limits, is_level=True),
            plane.stretched(element("path.trend", d=line)) if is_line else None,
            sheet.points(plane, shown, (xs, np.zeros(len(xs))), (ys, errors), is_rough),
        )
    causes = (len(known) - len(shown), "thinned out"), (len(designs) - len(known), "not simulated")
    caption = ", ".join([scene.title(output), *map(limit_text, limits)])
    return pane(caption, drawing, hidden(len(designs), len(shown), *causes))


def _by_level(sheet: Sheet, output: str, scale: Scale, param: Param, designs: Ints) -> Element:
    """A lane for each value of a param that is not a number."""
    canvas, places = Canvas(scale, _LANE), param.places[designs]
    zones = sheet.zones(canvas, sheet.scene.limits_on(output))
    rows = [
        lane(
            canvas,
            shortened(f"{param.name}={param.label(place)}", 60),
            [zones, *(sheet.on_lane(canvas, one, output, _LANE / 2) for one in own.tolist())],
        )
        for place in np.unique(places).tolist()
        for own in [designs[places == place]]
    ]
    return lanes(scale, shortened(output, 28), rows)
