"""The choice of scenario, for a job whose charts show one at a time."""

from simselect.answers.charts.drawing.markup import shortened
from simselect.answers.charts.scene import Asked
from simselect_schemas import JobSettings
from simselect_schemas.dashboard import Chart, Choice
from simselect_schemas.wording.vocabulary import printable

_NAME = "scenario"


def scenario_choice(settings: JobSettings, asked: Asked) -> Choice | None:
    """Its keys are the scenarios' positions. None for a job that has none."""
    if not settings.scenarios:
        return None
    names = (printable(shortened(scenario.name, 60)) for scenario in settings.scenarios)
    options = {str(position): name for position, name in enumerate(names)}
    chosen = asked[_NAME] if asked.get(_NAME) in options else "0"
    return Choice(name=_NAME, label="Scenario", options=options, chosen=chosen)


def each_scenario(settings: JobSettings) -> list[Asked]:
    return [{_NAME: str(position)} for position in range(len(settings.scenarios or [None]))]


def in_scenario(chart: Chart, choice: Choice | None) -> Chart:
    """It names its scenario, and offers the others."""
    if not choice:
        return chart
    title = f"{chart.title}, with {choice.options[choice.chosen]}"
    choices = [choice, *chart.choices] if len(choice.options) > 1 else chart.choices
    return chart.model_copy(update={"title": title, "choices": choices})
