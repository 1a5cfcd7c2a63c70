"""A stored job's charts and report."""

from dataclasses import replace

from simselect.answers.charts.course import narrowing, timeline
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.charts.spread import spread_designs
from simselect.questions.catalogue import question_of
from simselect.stats.arrays import Floats
from simselect.store.records import JobRow
from simselect.views.pages import kept_designs, own_chart
from simselect.views.report import charts_html, report_html
from simselect.views.stored import StoredJobs
from simselect.views.timeline import lanes_page
from simselect_schemas import Result, Status
from simselect_schemas.dashboard import Chart, ChartName

_NEXT_IN_LINE = 30  # designs that may soon lead


def chart(jobs: StoredJobs, row: JobRow, name: ChartName | None, asked: Asked) -> Chart:
    """Without a name, the job's first."""
    scene = _scene(jobs, row)
    question = question_of(scene.definition.settings)
    first: ChartName = next(iter(question.charts))
    name = name or first
    if name == "timeline" and question.shows_its_course:
        return timeline(scene, asked, lambda at, count: lanes_page(jobs, row, at, count).items)
    if name == "narrowing" and question.shows_its_course:
        return narrowing(scene, asked)
    if name == "spread" and name in question.charts:
        scene = replace(scene, replications=_replications(jobs, row, question.focus(scene, asked)))
    return own_chart(scene, name, asked)


def fragment(jobs: StoredJobs, row: JobRow) -> str:
    scene = _scene(jobs, row)
    return charts_html(scene, jobs.replications(row, kept_designs(scene)))


def report(jobs: StoredJobs, row: JobRow, status: Status) -> str:
    scene = _scene(jobs, row)
    return report_html(status, scene, jobs.replications(row, kept_designs(scene)))


def _scene(jobs: StoredJobs, row: JobRow) -> Scene:
    return Scene(*jobs.load(row), Result.model_validate_json(row.result) if row.result else None)


def _replications(jobs: StoredJobs, row: JobRow, scene: Scene) -> dict[int, Floats]:
    later = [] if scene.result else [scene.first + one for one in scene.leading(_NEXT_IN_LINE)]
    return jobs.replications(row, spread_designs(scene), later)
