"""The part of a comparison that a viewer has asked for: a scenario, some designs and outputs."""

from simselect.answers.charts.drawing.markup import Element, shortened
from simselect.answers.charts.parts import Sheet, waiting
from simselect.answers.charts.scenarios import each_scenario, in_scenario, scenario_choice
from simselect.answers.charts.scene import Asked, Scene
from simselect.questions.compare.findings import Findings
from simselect_schemas import JobSettings
from simselect_schemas.dashboard import Chart
from simselect_schemas.progress import Interval
from simselect_schemas.wording.intervals import PROVISIONAL_NOTE, ROUGH_NOTE

_DESIGNS, _OUTPUTS = 20, 4


def every_page(settings: JobSettings) -> list[Asked]:
    starts = range(0, len(settings.outputs), _OUTPUTS)
    return [{**one, "outputs": str(start)} for one in each_scenario(settings) for start in starts]


class Excerpt:
    """The baseline is in every excerpt, and stands first."""

    def __init__(self, scene: Scene, asked: Asked) -> None:
        self.findings = findings = Findings(scene.definition, scene.snapshot)
        self.sheet = Sheet(scene, asked)
        self._scenario = scenario_choice(scene.definition.settings, asked)
        count = len(findings.designs)
        first = int(self._scenario.chosen) * count if self._scenario else 0
        self.columns = self.sheet.some("output", range(len(findings.outputs)), _OUTPUTS)
        self.cells = list(self.sheet.some("design", range(first, first + count), _DESIGNS))
        self.baseline = None
        if (baseline := scene.definition.problem.baseline) is not None:
            self.baseline = first + baseline
            self.cells = list(dict.fromkeys([self.baseline, *self.cells]))
        self.intervals: dict[tuple[int, int], Interval] = {
            (cell, column): findings.interval(cell, column)
            for cell in self.cells
            for column in self.columns
        }

    @property
    def is_empty(self) -> bool:
        return not self.findings.intervals.counts.any() and not self.sheet.scene.result

    @property
    def has_differences(self) -> bool:
        return self.baseline is not None and len(self.findings.designs) > 1

    def name(self, cell: int) -> str:
        designs = self.findings.designs
        name = shortened(designs.name(cell % len(designs)), 90)
        return f"{name} (baseline)" if cell == self.baseline else name

    def output(self, column: int) -> str:
        return shortened(self.findings.outputs[column], 90)

    def goal(self, column: int) -> str:
        sign = int(self.findings.terms.signs[column])
        return {1: "higher is better", -1: "lower is better", 0: ""}[sign]

    def waiting(self, title: str) -> Chart:
        return waiting(title, "No intervals yet. They appear once the first stage is complete.")

    def chart(self, title: str, opening: str, *body: Element) -> Chart:
        """`opening` says what is drawn."""
        sheet = self.sheet
        sheet.notes.insert(0, opening)
        if any(interval.rough for interval in self.intervals.values()):
            sheet.notes.append(ROUGH_NOTE)
        if not sheet.scene.result:
            title += " (provisional)"
            sheet.notes.insert(0, PROVISIONAL_NOTE)
        return in_scenario(sheet.chart(title, *body, kind="stacked"), self._scenario)
