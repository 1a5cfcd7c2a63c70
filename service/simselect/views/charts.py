"""A stored job's charts and report."""

from simselect.answers.charts.course import narrowing, timeline
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.charts.spread import spread, spread_designs
from simselect.questions.catalogue import question_of
from simselect.stats.arrays import Floats
from simselect.store.records import JobRow
from simselect.views.report import charts_html, report_html
from simselect.views.stored import StoredJobs
from simselect.views.timeline import lanes_page
from simselect_schemas import Result, Status
from simselect_schemas.dashboard import Chart, ChartName

_NEXT_IN_LINE = 30  # designs that may soon lead


def chart(jobs: StoredJobs, row: JobRow, name: ChartName, asked: Asked) -> Chart:
    scene = _scene(jobs, row)
    if name == "spread":
        return spread(scene, asked, _replications(jobs, row, scene))
    if name == "timeline":
        return timeline(scene, asked, lambda at, count: lanes_page(jobs, row, at, count).items)
    if name == "narrowing":
        return narrowing(scene, asked)
    return question_of(scene.definition.settings).charts[name](scene, asked)


def fragment(jobs: StoredJobs, row: JobRow) -> str:
    scene = _scene(jobs, row)
    return charts_html(scene, _replications(jobs, row, scene))


def report(jobs: StoredJobs, row: JobRow, status: Status) -> str:
    scene = _scene(jobs, row)
    return report_html(status, scene, _replications(jobs, row, scene))


def _scene(jobs: StoredJobs, row: JobRow) -> Scene:
    return Scene(*jobs.load(row), Result.model_validate_json(row.result) if row.result else None)


def _replications(jobs: StoredJobs, row: JobRow, scene: Scene) -> dict[int, Floats]:
    later = () if scene.result else scene.leading(_NEXT_IN_LINE)
    return jobs.replications(row, spread_designs(scene), later)
