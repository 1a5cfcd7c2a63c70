"""How the procedure went: the designs left, and when each was simulated and dormant."""

from collections.abc import Callable, Sequence

from simselect.answers.charts.drawing.frames import Canvas, Plane, lane, lanes, pane
from simselect.answers.charts.drawing.marks import key
from simselect.answers.charts.drawing.markup import Element, element, tip
from simselect.answers.charts.drawing.scale import LogScale, Scale
from simselect.answers.charts.parts import Sheet, waiting
from simselect.answers.charts.scene import Asked, Scene
from simselect_schemas.dashboard import Chart, Lane
from simselect_schemas.wording.vocabulary import counted

_LOG_FROM = 200  # designs
_POINTED_AT = 60  # of the curve's steps
_LANES, _LANE = 12, 24
_ACTIVITIES = {
    "sampled": "Simulated in turn",
    "contending": "Simulated or dormant",
    "dormant": "Dormant",
}


def _clock(first_decision: int, used: int) -> tuple[Scale, str]:
    """The first stage is often most of a job, and nothing happens in it. Then most of it is cut."""
    is_cut = 0.4 * used < first_decision < used
    start = int(first_decision - 0.15 * (used - first_decision)) if is_cut else 0
    return Scale(start, used, is_whole=True), "Replications used" + f", from {start:,}" * is_cut


def narrowing(scene: Scene, asked: Asked) -> Chart:
    title, curve = "Designs left", scene.snapshot.contenders.tolist()
    if not curve[-1][0]:
        return waiting(title, "It starts with the first decision.")
    sheet, is_log = Sheet(scene, asked), len(scene) >= _LOG_FROM
    sheet.notes.append("Clear cases leave early. The close calls take the rest.")
    if len(scene) > len(scene.definition.designs):
        sheet.notes.append("A design counts once in each scenario.")
    across, clock = _clock(curve[1][0], curve[-1][0])
    plane = Plane(across, 170, (LogScale if is_log else Scale)(0, len(scene), is_whole=True))
    line = "M0 0" + "".join(f"H{plane.x(used)}V{plane.y(left)}" for used, left in curve)
    area = element("path.area", d=f"{line}V{plane.height}H0z")
    steps = [
        plane.at(
            "point",
            used,
            plane.y(left),
            tip([f"{counted(left, 'design')} left", f"after {counted(used, 'replication')}"]),
            element("circle.reach", r=9),
        )
        for used, left in curve[:: -(1 + len(curve) // _POINTED_AT)][::-1]
    ]
    drawing = plane.drawn(clock, plane.stretched(area, element("path.curve", d=line)), *steps)
    return sheet.chart(title, pane("In the running" + " (log scale)" * is_log, drawing))


def timeline(scene: Scene, asked: Asked, page: Callable[[int, int], Sequence[Lane]]) -> Chart:
    """`page` gives so many designs' histories from an offset, the most important first."""
    sheet, curve = Sheet(scene, asked), scene.snapshot.contenders
    ranks = sheet.some("design", range(len(scene)), _LANES)
    histories = page(ranks[0], len(ranks))
    if not curve[-1, 0]:
        return waiting("Timeline", "No decisions yet.")
    sheet.notes.append("Designs in the running come first, then the most simulated.")
    first = min([int(curve[1, 0]), *(one.spans[0].stop for one in histories if one.spans)])
    across, clock = _clock(first, int(curve[-1, 0]))
    rows = [_history(sheet, Canvas(across, _LANE), one) for one in histories]
    sheet.looks.discard("dormant")  # its dotted line says so already
    return sheet.chart(
        "Timeline", pane("When each design was simulated", lanes(across, clock, rows))
    )


def _history(sheet: Sheet, canvas: Canvas, history: Lane) -> Element:
    paths = []
    for activity, meaning in _ACTIVITIES.items():
        spans = [
            (canvas.x(s.start), canvas.x(s.stop)) for s in history.spans if s.activity == activity
        ]
        if spans:
            outline = "".join(f"M{a} {_LANE / 2}H{max(b, round(a + 0.2, 2))}" for a, b in spans)
            paths.append(element(f"path.span.{activity}", d=outline))
            sheet.keys.append(key(meaning, element(f"path.span.{activity}", d="M-9 0h18")))
    end = history.spans[-1].stop if history.spans else 0
    mark = sheet.point(canvas, history.index, end, _LANE / 2, is_rough=False)
    remark = counted(history.count, "replication")
    return lane(canvas, sheet.who(history.index), [canvas.stretched(*paths), mark], remark)
