"""One scenario of a job, as the charts of a selection see it."""

from dataclasses import replace

from simselect.answers.charts.scenarios import scenario_choice
from simselect.answers.charts.scene import Asked, Scene
from simselect.answers.snapshot import Snapshot
from simselect.questions.per_scenario.procedure import Parts


def chosen_scene(whole: Scene, asked: Asked) -> Scene:
    choice = scenario_choice(whole.definition.settings, asked)
    assert choice
    parts: Parts = whole.definition.problem.terms
    position = int(choice.chosen)
    definition = parts.definitions[position]
    designs = len(definition.roster)
    snapshot = Snapshot.before_sampling(designs, len(definition.measures.names))
    if whole.snapshot.own:
        snapshot = Snapshot.from_bytes(whole.snapshot.own[str(position)].tobytes())
    return replace(
        whole,
        definition=definition,
        snapshot=snapshot,
        result=whole.result.by_scenario[position].result if whole.result else None,
        scenario=choice,
        first=position * designs,
    )
