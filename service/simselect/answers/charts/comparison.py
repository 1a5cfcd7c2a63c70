"""The designs side by side: the objective against each limit, or a ranking on one output.

Far-off designs would squash the region where the choice is made, so the first view is a close-up.
"""

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, Plane, lane, lanes, pane
from simselect.answers.charts.drawing.marks import tile_key
from simselect.answers.charts.drawing.markup import Element, shortened
from simselect.answers.charts.drawing.names import names
from simselect.answers.charts.drawing.scale import Scale
from simselect.answers.charts.parts import (
    Sheet,
    brackets_key,
    hidden,
    limit_captions,
    named,
    off_the_plane,
    scale_of,
    waiting,
    zoom_mark,
    zoomed,
)
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.designs import system_status
from simselect.procedures.core.board import INFEASIBLE, NOBODY
from simselect.stats.arrays import Floats, Ints
from simselect_schemas.dashboard import Chart

_TITLE = "How the designs compare"
_PLOTTED, _NAMED, _RANKED, _PANES = 250, 6, 12, 4
_HEIGHT, _LANE = 290, 28


def comparison(scene: Scene, asked: Asked) -> Chart:
    if not scene.is_simulated.any():
        return waiting(_TITLE, "No estimates yet. They appear as replications come in.")
    sheet, goal = Sheet(scene, asked), scene.definition.settings.objective
    limited = list(dict.fromkeys(limit.output for limit in scene.limits))
    traded = [output for output in limited if goal and output != goal.output]
    is_close = scene.is_simulated.sum() <= (_NAMED if traded else _RANKED) or (
        sheet.choose("view", "View", {"close": "Close calls", "all": "All designs"}) == "close"
    )
    outputs = sheet.some("output", traded or ([goal.output] if goal else limited), _PANES)
    if len(limited) > 1 and (scene.snapshot.state == INFEASIBLE).any():
        sheet.notes.append("A cross that lies within one limit may have missed another.")
    if traded or not is_close:
        up = goal.output if goal and traded else None
        panes = [_plane(sheet, place, one, up, is_close) for place, one in enumerate(outputs)]
    else:
        panes = [_ranking(sheet, output) for output in outputs]
    sheet.note_placing([goal.output, *outputs] if goal else outputs)
    return sheet.chart(_TITLE, *panes)


def _plane(sheet: Sheet, place: int, output: str, goal: str | None, is_close: bool) -> Element:
    """Without a `goal` for the upright axis, that counts the designs in the output's order."""
    scene, seen = sheet.scene, sheet.scene.is_simulated.nonzero()[0]
    leading = scene.leading(_NAMED)
    # Leaders that tie exactly give no measure of what is close.
    framed = np.array(leading) if is_close and np.ptp(scene.shortfall[leading]) else seen
    xs, ys = scene.means(output), scene.means(goal) if goal else _ranks(scene, output, seen)
    whole = Scale.around([1, len(seen)], is_whole=True)
    across, up = zoomed(sheet.asked, place) or (
        scale_of(scene, output, framed),
        scale_of(scene, goal, framed) if goal else whole,
    )
    plane = Plane(across, _HEIGHT, up)
    inside = seen[across.holds(xs[seen]) & up.holds(ys[seen])]
    shown = scene.thinned(inside, _PLOTTED, leading)
    is_rough = scene.is_rough(output, shown) | scene.is_rough(goal or output, shown)
    dy = scene.errors(goal, shown) if goal else np.zeros(len(shown))
    labels = [named(scene, one, xs[one], ys[one]) for one in leading if one in shown]
    limits = scene.limits_on(output)
    drawing = plane.drawn(
        shortened(scene.title(output), 36),
        sheet.zones(plane, limits),
        limit_captions(plane, limits, -7),
        sheet.points(
            plane, shown, (xs[shown], scene.errors(output, shown)), (ys[shown], dy), is_rough
        ),
        tuple(names(plane, labels, xs[shown], ys[shown])),
        top=22,
        data_zoom=zoom_mark(place, across, up),
    )
    footnote = off_the_plane(scene, seen, inside, shown)
    caption = f"{scene.title(goal)}, against {output}" if goal else f"Rank by {output}"
    return pane(caption, drawing, footnote, brackets_key(scene, leading[0]))


def _ranks(scene: Scene, output: str, seen: Ints) -> Floats:
    """1 for the best."""
    goal, ranks = scene.definition.settings.objective, np.full(len(scene), np.nan)
    is_low_good = goal.goal == "min" if goal else scene.limits_on(output)[0].relation == "at_most"
    order = np.argsort(scene.means(output)[seen] * (1 if is_low_good else -1), kind="stable")
    ranks[seen[order]] = np.arange(1, len(seen) + 1)
    return ranks


def _ranking(sheet: Sheet, output: str) -> Element:
    scene, goal = sheet.scene, sheet.scene.definition.settings.objective
    designs = np.array(scene.leading(_RANKED))
    designs = designs[np.argsort(_ranks(scene, output, designs)[designs])]
    near: tuple[float, ...] = ()
    if goal and goal.indifference and scene.star != NOBODY:
        near = tuple(scene.means(output)[scene.star] + side * goal.indifference for side in (-1, 1))
        sheet.keys.append(tile_key(f"Within the indifference of the {scene.star_noun}", "alike"))
    canvas, limits = Canvas(scale_of(scene, output, designs, *near), _LANE), scene.limits_on(output)
    behind = (
        canvas.stretched(canvas.strip("alike", *near) if near else None),
        sheet.zones(canvas, limits),
    )
    rows = [
        lane(
            canvas,
            sheet.who(one),
            [behind, sheet.on_lane(canvas, one, output, _LANE / 2)],
            scene.difference_text(one, output)
            or scene.estimate_text(system_status(scene.definition, scene.snapshot, one), output),
        )
        for one in designs.tolist()
    ]
    seen = int(scene.is_simulated.sum())
    causes = (seen - len(designs), "less close"), (len(scene) - seen, "not simulated")
    drawing = lanes(canvas.across, shortened(output, 36), rows, limit_captions(canvas, limits, 13))
    return pane(scene.title(output), drawing, hidden(len(scene), len(designs), *causes))
