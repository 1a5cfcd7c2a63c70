"""A forest plot for each output: the differences from the baseline, or without one the means."""

from typing import Any

import numpy as np

from simselect.answers.charts.drawing.frames import Canvas, lane, lanes, pane
from simselect.answers.charts.drawing.marks import key, tile_key
from simselect.answers.charts.drawing.markup import Element, element, shortened, tip
from simselect.answers.charts.drawing.scale import Scale
from simselect.answers.charts.scene import Asked, Scene
from simselect.questions.compare.charts.excerpt import Excerpt
from simselect.questions.compare.charts.marks import ink, mark, verdict_keys, verdict_label
from simselect.questions.compare.estimation import Estimates
from simselect_schemas.dashboard import Chart
from simselect_schemas.progress import Interval
from simselect_schemas.wording.intervals import (
    ROUGH_MARK,
    difference_text,
    interval_text,
    mean_text,
)
from simselect_schemas.wording.vocabulary import counted

_LANE = 26
_MIDDLE = _LANE / 2


def forest(scene: Scene, asked: Asked) -> Chart:
    excerpt = Excerpt(scene, asked)
    kind = _Differences if excerpt.has_differences else _Means
    if excerpt.is_empty:
        return excerpt.waiting(kind.title)
    plot = kind(excerpt)
    verdicts = {interval.verdict for interval in excerpt.intervals.values()}
    excerpt.sheet.keys += verdict_keys(verdicts)
    return excerpt.chart(plot.title, plot.opening, *map(plot.pane, excerpt.columns))


class _Means:
    title = "The means"
    opening = "A mark is a design's mean, and its bar is the interval."

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt = excerpt
        self.cells = excerpt.cells
        self.estimates: Estimates = excerpt.findings.intervals.means

    def landmarks(self, column: int) -> list[float]:
        """What the axis must hold beside the intervals."""
        return []

    def behind(self, canvas: Canvas, column: int) -> Element | None:
        return None

    def axis_title(self, output: str) -> str:
        return output

    def remark(self, interval: Interval) -> Any:
        return mean_text(interval)

    def pane(self, column: int) -> Element:
        excerpt, estimates = self.excerpt, self.estimates
        ends = [
            part[self.cells, column] for part in (estimates.values, estimates.low, estimates.high)
        ]
        canvas = Canvas(Scale.around(*ends, self.landmarks(column)), _LANE)
        behind = self.behind(canvas, column)
        rows = [
            lane(
                canvas,
                excerpt.name(cell),
                [behind, self._drawn(canvas, cell, column)],
                self.remark(excerpt.intervals[cell, column]),
            )
            for cell in self.cells
        ]
        output, goal = excerpt.output(column), excerpt.goal(column)
        drawing = lanes(canvas.across, self.axis_title(shortened(output, 24)), rows)
        return pane(f"{output} ({goal})" if goal else output, element("div.forest", drawing))

    def _drawn(self, canvas: Canvas, cell: int, column: int) -> tuple[Element | None, ...]:
        interval, estimates = self.excerpt.intervals[cell, column], self.estimates
        value = estimates.values[cell, column]
        if not np.isfinite(value):
            return ()
        low, high = estimates.low[cell, column], estimates.high[cell, column]
        bar = None
        if high > low:
            kind = f"interval.{ink(interval.verdict)}" + ".dashed" * interval.rough
            outline = f"M{canvas.x(low)} {_MIDDLE}H{canvas.x(high)}"
            bar = canvas.stretched(element(f"path.{kind}", d=outline))
        if interval.rough:
            dashes = element("path.interval.is-unclear.dashed", d="M-9 0h18")
            self.excerpt.sheet.keys.append(key(f"Rough ({ROUGH_MARK})", dashes))
        parts = (tip(_description(interval)), element("circle.reach", r=9), mark(interval.verdict))
        return bar, canvas.at("point", value, _MIDDLE, parts)


class _Differences(_Means):
    title = "Differences from the baseline"
    opening = "A mark is a design's mean less the baseline's, and its bar is the interval."

    def __init__(self, excerpt: Excerpt) -> None:
        super().__init__(excerpt)
        findings = excerpt.findings
        self.cells = [cell for cell in excerpt.cells if cell != excerpt.baseline]
        self.estimates = findings.intervals.differences
        self._zones = np.nan_to_num(findings.terms.indifferences(findings.intervals)[self.cells[0]])
        baseline = shortened(findings.definition.settings.baseline or "", 90)
        zero = element("path.zero", d="M0-9v18")
        excerpt.sheet.keys.append(key(f"The baseline ({baseline})", zero))

    def landmarks(self, column: int) -> list[float]:
        return [-self._zones[column], self._zones[column]]

    def behind(self, canvas: Canvas, column: int) -> Element:
        band = None
        if self._zones[column]:
            band = canvas.strip("alike", *self.landmarks(column))
            self.excerpt.sheet.keys.append(tile_key("The indifference", "alike"))
        return canvas.stretched(band, canvas.upright("zero", 0))

    def axis_title(self, output: str) -> str:
        return f"Difference in {output}"

    def remark(self, interval: Interval) -> Any:
        ends = (interval.difference_low, interval.difference_high)
        text = interval_text(interval.difference, *ends, "+")
        return (verdict_label(interval), f" {text}") if interval.verdict else text


def _description(interval: Interval) -> list[str]:
    lines = [shortened(interval.name, 120), f"Mean: {mean_text(interval)}"]
    if interval.verdict:
        lines.append(f"Difference: {difference_text(interval)}")
    return [*lines, counted(interval.n, "replication")]
