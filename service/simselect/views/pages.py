"""The charts that a job's question owns: one as a viewer asks for it, or all for a file."""

from simselect.answers.charts.parts import waiting
from simselect.answers.charts.scenarios import in_scenario
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.charts.spread import spread_designs
from simselect.questions.catalogue import question_of
from simselect_schemas.dashboard import Chart, ChartName


def own_chart(scene: Scene, name: ChartName, asked: Asked) -> Chart:
    question = question_of(scene.definition.settings)
    if name not in question.charts:
        return waiting("No such chart", f"This job's charts are: {', '.join(question.charts)}.")
    part = question.focus(scene, asked)
    return in_scenario(question.charts[name](part, asked), part.scenario)


def all_charts(scene: Scene) -> list[Chart]:
    """Each chart for each page. The last says if there are more pages."""
    question = question_of(scene.definition.settings)
    pages = question.pages(scene.definition.settings)
    shown = pages[: question.most_pages]
    drawn = (own_chart(scene, name, asked) for name in question.charts for asked in shown)
    charts = [chart for chart in drawn if not chart.is_empty]
    if charts and len(shown) < len(pages):
        words = f"Above are {len(shown)} of each chart's {len(pages):,} views."
        charts.append(waiting("More charts", f"{words} The dashboard has them all."))
    return charts


def kept_designs(scene: Scene) -> list[int]:
    """Those whose replications `all_charts` wants."""
    question = question_of(scene.definition.settings)
    return [design for part in question.listed(scene) for design in spread_designs(part)]
