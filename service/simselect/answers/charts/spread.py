"""How the leading designs' single replications spread. A good mean can hide one bad day in five."""

from collections.abc import Mapping

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, lane, lanes, pane
from simselect.answers.charts.drawing.marks import tile_key
from simselect.answers.charts.drawing.markup import Element, element, shortened
from simselect.answers.charts.drawing.scale import Scale
from simselect.answers.charts.parts import Sheet, limit_captions, waiting
from simselect.answers.charts.scene import Asked, Scene, is_beyond
from simselect.stats.arrays import Floats
from simselect_schemas.dashboard import Chart
from simselect_schemas.wording.rounding import in_a_chart
from simselect_schemas.wording.vocabulary import counted

_TITLE = "How single replications spread"
_DESIGNS, _PANES, _BINS = 5, 4, 36
_LANE, _FLOOR = 50, 36  # pixels: the bars stand on the floor, and the mean lies under it
_FOR_A_SHARE = 20  # fewer replications get no percentage
_TAIL = 0.002  # of each design's replications, what may lie beyond either end of the axis


def spread_designs(scene: Scene) -> list[int]:
    """Those whose replications `leading_spread` wants, by their place in the job."""
    return [scene.first + one for one in scene.leading(_DESIGNS) if scene.snapshot.used[one]]


def leading_spread(scene: Scene, asked: Asked) -> Chart:
    held = scene.replications
    places = range(scene.first, scene.first + len(scene))
    return spread(scene, asked, {one - scene.first: held[one] for one in held if one in places})


def spread(scene: Scene, asked: Asked, replications: Mapping[int, Floats]) -> Chart:
    """`replications` are those that were used, with a column for each observed measure."""
    settings = scene.definition.settings
    measures = scene.definition.measures
    noisy = [measure.name for measure in measures if not measure.is_known]
    held = {design: rows for design, rows in replications.items() if len(rows)}
    if not noisy:
        return waiting(_TITLE, "Every output follows from the params alone, so nothing spreads.")
    if not held:
        return waiting(_TITLE, "It appears once the first replications have been judged.")
    sheet = Sheet(scene, asked)
    if scene.limits:
        sheet.notes.append("A limit is on the mean, so single replications may lie beyond it.")
    if settings.steady_state:
        sheet.notes.append("Here a replication is one value of a long run, after its warm-up.")
    if len(held) < len(scene):
        sheet.notes.append(f"It shows the {len(held)} leading of {counted(len(scene), 'design')}.")
    panes = []
    for output in sheet.some("output", sorted(noisy, key=lambda o: not scene.limits_on(o)), _PANES):
        column = measures.observed.index(output)
        panes.append(_pane(sheet, output, {one: rows[:, column] for one, rows in held.items()}))
    return sheet.chart(_TITLE, *panes, kind="wide")


def _pane(sheet: Sheet, output: str, values: dict[int, Floats]) -> Element:
    scene, limits = sheet.scene, sheet.scene.limits_on(output)
    lows = [np.quantile(one, _TAIL, method="lower") for one in values.values()]
    highs = [np.quantile(one, 1 - _TAIL, method="higher") for one in values.values()]
    means = scene.means(output)[list(values)]
    scale = Scale.around(lows, highs, means, [limit.value for limit in limits], margin=0.04)
    canvas, step = Canvas(scale, _LANE), (scale.high - scale.low) / _BINS
    origin = limits[0].value if limits else scale.low  # so that no bar straddles the limit
    is_yes_or_no = scene.definition.measures[output].is_binary
    lines = canvas.stretched(canvas.upright("limit", *(limit.value for limit in limits)))
    rows = []
    for design, own in values.items():
        is_wrong = is_beyond(own, () if is_yes_or_no else limits)
        places = (own.clip(scale.low, scale.high) - origin) / step
        is_top_closed = bool(limits) and limits[0].relation == "at_most"
        bins = np.ceil(places) - 1 if is_top_closed else np.floor(places)
        tallest = np.unique(bins, return_counts=True)[1].max()
        bars = []
        for kind, among in (("fine", ~is_wrong), ("wrong", is_wrong)):
            outline = "".join(
                f"M{canvas.x(origin + (at + 0.06) * step)} {_FLOOR}v{-max(30 * n / tallest, 2):.1f}"
                f"H{canvas.x(origin + (at + 0.94) * step)}V{_FLOOR}z"
                for at, n in zip(*np.unique(bins[among], return_counts=True), strict=True)
            )
            bars.append(element(f"path.bins.{kind}", d=outline))
        if is_yes_or_no:
            remark = _share(int(own.sum()), len(own), "are 1")
        elif limits:
            remark = _share(int(is_wrong.sum()), len(own), "beyond the limit")
        else:
            remark = _range(own)
        if is_wrong.any():
            sheet.keys.append(tile_key("Replications beyond the limit", "bins.wrong"))
        floor = element("path.grid", d=f"M0 {_FLOOR}H100")
        mean = sheet.on_lane(canvas, design, output, _FLOOR + 5)
        rows.append(
            lane(canvas, sheet.who(design), [canvas.stretched(floor, *bars), lines, mean], remark)
        )
    sheet.notes.append("The mark is the mean.")
    sheet.note_placing([output])
    beyond = sum(int((~scale.holds(own)).sum()) for own in values.values())
    footnote = (
        f"Replications off the axis, and counted in the end bars: {beyond:,}." if beyond else ""
    )
    drawing = lanes(scale, shortened(output, 36), rows, limit_captions(canvas, limits, 13))
    return pane(scene.title(output), drawing, footnote)


def _share(count: int, total: int, what: str) -> tuple[Element | str, ...]:
    if total < _FOR_A_SHARE or count in (0, total):
        return element("b", f"{count:,} of {total:,}"), f" {what}"
    share = 100 * count / total
    percent = "under 1" if share < 1 else "over 99" if share > 99 else f"{share:.0f}"
    return element("b", f"{percent}%"), f" {what} ({count:,} of {total:,})"


def _range(values: Floats) -> tuple[Element | str, ...]:
    is_few = len(values) < _FOR_A_SHARE
    low = np.quantile(values, 0 if is_few else 0.05, method="lower")
    high = np.quantile(values, 1 if is_few else 0.95, method="higher")
    digits = (in_a_chart(low), in_a_chart(high))
    if digits[0] == digits[1] and low != high:
        digits = (f"{low:.12g}", f"{high:.12g}")
    words = f" ({'all' if is_few else 'the middle 90% of'} {len(values):,})"
    return element("b", " to ".join(dict.fromkeys(digits))), words
