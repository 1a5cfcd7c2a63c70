"""The short list with its intervals, and under it the designs that come nearest."""

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, lane, lanes, pane
from simselect.answers.charts.drawing.markup import Element, element, shortened
from simselect.answers.charts.parts import (
    NO_LIST_YET,
    Sheet,
    hidden,
    limit_captions,
    scale_of,
    waiting,
)
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.designs import system_status
from simselect.procedures.core.board import INFEASIBLE, NOBODY
from simselect_schemas.dashboard import Chart

_TITLE = "The short list"
_LISTED, _OTHERS, _LANE = 20, 5, 28


def ranking(scene: Scene, asked: Asked) -> Chart:
    listed = scene.listed
    if not len(listed.designs):
        return waiting(_TITLE, NO_LIST_YET)
    sheet, output = Sheet(scene, asked), scene.definition.settings.goals[0].output
    sheet.offers_comparisons = True
    places = list(sheet.some("place", range(len(listed.designs)), _LISTED))
    others = _others(scene, output)
    shown = np.array([*listed.designs[places], *others])
    ends = (*listed.low[places, 0], *listed.high[places, 0])
    canvas, limits = Canvas(scale_of(scene, output, shown, *ends), _LANE), scene.limits_on(output)
    zones = sheet.zones(canvas, limits)

    def row(design: int, number: str, drawn: tuple[Element, ...]) -> Element:
        status = system_status(scene.definition, scene.snapshot, design)
        name = (element("b", number), *sheet.who(design))
        return lane(canvas, name, [zones, drawn], scene.estimate_text(status, output))

    rows = [
        row(int(listed.designs[at]), f"{at + 1}. ", _interval(sheet, canvas, at)) for at in places
    ]
    for design in others:
        mean, is_rough = scene.means(output)[design], scene.is_rough(output, np.array([design]))[0]
        rows.append(row(design, "", (sheet.point(canvas, design, mean, _LANE / 2, is_rough),)))
    sheet.note_list()
    if others:
        sheet.notes.append("Under the list are the next best by their own means.")
    drawing = lanes(canvas.across, shortened(output, 36), rows, limit_captions(canvas, limits, 13))
    footnote = hidden(
        len(scene), len(shown), (len(scene) - len(shown), "further back or ruled out")
    )
    return sheet.chart(_TITLE, pane(scene.title(output), drawing, footnote), kind="wide")


def _others(scene: Scene, output: str) -> list[int]:
    """The best that are not listed, and the baseline."""
    is_other = np.isfinite(scene.means(output))
    is_other[scene.listed.designs] = False
    designs = (is_other & (scene.snapshot.state != INFEASIBLE)).nonzero()[0]
    best = designs[np.argsort(scene.shortfall[designs], kind="stable")[:_OTHERS]].tolist()
    has_baseline = scene.baseline != NOBODY and is_other[scene.baseline]
    return list(dict.fromkeys(best + [scene.baseline] * bool(has_baseline)))


def _interval(sheet: Sheet, canvas: Canvas, place: int) -> tuple[Element, ...]:
    scene, y = sheet.scene, _LANE / 2
    output, design = scene.definition.settings.goals[0].output, scene.listed.designs[[place]]
    low, high = scene.listed.low[place, 0], scene.listed.high[place, 0]
    bar = f"M{canvas.x(low)} {y}H{canvas.x(high)}" if np.isfinite(high - low) else ""
    mean, is_rough = scene.means(output)[design][0], scene.is_rough(output, design)[0]
    return (
        canvas.stretched(element("path.bars.firm.listed", d=bar)),
        sheet.point(canvas, int(design[0]), mean, y, is_rough),
    )
