"""The charts where no service is at hand: in a notebook, and in a report to send.

Both bring the dashboard's own styles with them, run no script and load nothing.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from simselect.answers.charts.course import narrowing
from simselect.answers.charts.drawing.marks import LOOKS
from simselect.answers.charts.drawing.markup import element, html, shortened
from simselect.answers.charts.scene import Scene
from simselect.answers.designs import system_status
from simselect.questions.catalogue import question_of
from simselect.stats.arrays import Floats
from simselect.views.pages import all_charts
from simselect_schemas import Status
from simselect_schemas.dashboard import Chart
from simselect_schemas.wording.layout import EFFORT, FINE_PRINT
from simselect_schemas.wording.summary import summarise
from simselect_schemas.wording.vocabulary import printable

_LISTED, _LISTED_OUTPUTS = 30, 6


def charts_html(scene: Scene, replications: Mapping[int, Floats]) -> str:
    """For a page with styles of its own, which these must not touch."""
    colours = _text("dashboard/styles/colours.css").replace(":root", ".simselect-charts")
    styles = colours + _text("dashboard/styles/charts.css")
    drawn = "".join(map(_html, _charts(scene, replications)))
    return drawn and f'<div class="simselect-charts"><style>{styles}</style>{drawn}</div>'


def report_html(status: Status, scene: Scene, replications: Mapping[int, Floats]) -> str:
    summary, settings = summarise(status), scene.definition.settings
    sections = {one.title: Markup(one.html()) for one in summary.sections if not one.is_in_charts}
    small_print = [sections.pop(title) for title in (FINE_PRINT, EFFORT) if title in sections]
    sheets = (_text(f"dashboard/styles/{name}.css") for name in ("colours", "charts"))
    question = question_of(settings)
    course = narrowing(scene, {}) if question.shows_its_course else None
    return _template().render(
        status=status,
        title=status.name or status.kind.capitalize(),
        styles=Markup("".join(sheets)),
        summary=summary,
        question=question.in_words(settings),
        sections=sections,
        small_print=small_print,
        charts=[Markup(_html(chart)) for chart in _charts(scene, replications)],
        course=Markup(_html(course)) if course and not course.is_empty else None,
        tables=list(map(_table, question.listed(scene))),
    )


def _charts(scene: Scene, replications: Mapping[int, Floats]) -> list[Chart]:
    return all_charts(replace(scene, replications=replications))


def _html(chart: Chart) -> str:
    return html(
        element("section", element("h2", chart.title), element("p", chart.note), chart.body)
    )


def _table(scene: Scene) -> dict[str, Any]:
    rows = [_row(scene, design) for design in _listed(scene)]
    title = "The designs"
    if len(rows) < len(scene):
        title = f"The {len(rows)} closest of {len(scene):,} designs"
    if choice := scene.scenario:
        title += f", with {choice.options[choice.chosen]}"
    return {
        "title": title,
        "outputs": scene.definition.measures.names[:_LISTED_OUTPUTS],
        "rows": rows,
        "has_differences": any(any(row["differences"].values()) for row in rows),
        "star_noun": scene.star_noun,
    }


def _listed(scene: Scene) -> list[int]:
    """The star or the list, then the closest rivals. Others fill any room that is left."""
    others = np.argsort(scene.shortfall, kind="stable")[:_LISTED].tolist()
    chosen = list(dict.fromkeys(scene.leading(_LISTED) + others))[:_LISTED]
    is_first = np.isin(chosen, [scene.star, *scene.listed.designs])
    order = np.lexsort((scene.shortfall[chosen], ~is_first))
    return [chosen[at] for at in order]


def _row(scene: Scene, design: int) -> dict[str, Any]:
    one, look = system_status(scene.definition, scene.snapshot, design), scene.look(design)
    is_provisional = scene.is_simulated[design] and not one.count
    return {
        "name": shortened(one.name, 200) + " (baseline)" * (design == scene.baseline),
        "look": look,
        "state": LOOKS[look][0],
        "count": "provisional" if is_provisional else f"{one.count:,}",
        "estimates": {output: scene.estimate_text(one, output) for output in one.outputs},
        "differences": {output: scene.difference_text(design, output) for output in one.outputs},
        "reason": shortened(one.reason or "", 400),
    }


@cache
def _text(path: str) -> str:
    return files("simselect").joinpath(path).read_text("utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.from_string(_text("views/report.html"))
