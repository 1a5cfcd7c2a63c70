"""Designs by outputs, in one scenario: the table that goes into a report."""

from simselect.answers.charts.drawing.markup import Element, element
from simselect.answers.charts.scene import Asked, Scene
from simselect.questions.compare.charts.excerpt import Excerpt
from simselect.questions.compare.charts.marks import verdict_label
from simselect_schemas.dashboard import Chart
from simselect_schemas.progress import Interval
from simselect_schemas.wording.intervals import interval_text, mean_text

_TITLE = "The designs by their outputs"
_OF_DIFFERENCES = (
    "Each design's difference from the baseline, and under it its own mean. "
    "Intervals are in brackets."
)
_OF_MEANS = "Each design's mean, with its interval in brackets."


def table(scene: Scene, asked: Asked) -> Chart:
    excerpt = Excerpt(scene, asked)
    if excerpt.is_empty:
        return excerpt.waiting(_TITLE)
    header = element(
        "tr",
        element("th", "Design", scope="col"),
        *(_heading(excerpt, column) for column in excerpt.columns),
        element("th.size", "Replications", scope="col"),
    )
    rows = (_row(excerpt, cell) for cell in excerpt.cells)
    parts = (element("thead", header), element("tbody", *rows))
    grid = element("table.intervals", *parts, aria_label=_TITLE)
    opening = _OF_DIFFERENCES if excerpt.has_differences else _OF_MEANS
    return excerpt.chart(_TITLE, opening, element("div.pane", grid))


def _heading(excerpt: Excerpt, column: int) -> Element:
    goal = element("div.aside", excerpt.goal(column)) if excerpt.goal(column) else None
    return element("th", excerpt.output(column), goal, scope="col")


def _row(excerpt: Excerpt, cell: int) -> Element:
    intervals = [excerpt.intervals[cell, column] for column in excerpt.columns]
    return element(
        "tr.baseline" if cell == excerpt.baseline else "tr",
        element("th", excerpt.name(cell), scope="row"),
        *map(_cell, intervals),
        element("td.size", element("div", f"{intervals[0].n:,}"), data_label="replications"),
    )


def _cell(interval: Interval) -> Element:
    if not interval.verdict:
        return element("td", element("div", mean_text(interval)), data_label=interval.output)
    ends = (interval.difference_low, interval.difference_high)
    difference = interval_text(interval.difference, *ends, "+")
    mean = interval_text(interval.mean, interval.low, interval.high)
    return element(
        "td",
        element("div", f"{difference} ", verdict_label(interval)),
        element("div.aside", mean),
        data_label=interval.output,
    )
