"""How a job's designs and scenarios become runs of the model, and systems of the procedure.

A *run* is one design in one scenario. The model gets the params of both, and its replications are
stored and reused by those. All runs of a design have the same seeds. Runs are numbered scenario by
scenario, so run r is design r mod k in scenario r div k.

Either each run is a system of its own, or the runs of a design are *joined* into one. Then one
replication of the design is one seed under every scenario. Each limit becomes one for every
scenario, and an objective becomes the weighted mean. So any procedure can run on it.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simselect.jobs.canonical import Canonical, Limit
from simselect.jobs.identity import Keys, identities
from simselect.jobs.measures import (
    Measure,
    Measures,
    Output,
    ParamFormula,
    RunMeasures,
    WeightedMean,
)
from simselect.jobs.preference import threshold_vectors
from simselect.jobs.roster import Roster
from simselect.stats.arrays import Ints
from simselect_schemas import InvalidInput, JobSettings, Scenario
from simselect_schemas.allowance import NUMBER, OBJECT, Cause, spend
from simselect_schemas.limits import MAX_CELLS, MAX_SYSTEMS


class Crossed(Roster):
    """Every design in every scenario. It is stored as its designs, since the job has the rest."""

    def __init__(self, designs: Roster, scenarios: list[Scenario]) -> None:
        self._designs = designs
        self._scenarios = scenarios

    def __len__(self) -> int:
        return len(self._designs) * len(self._scenarios)

    def name(self, system: int) -> str:
        scenario, design = divmod(system, len(self._designs))
        if len(self._scenarios) == 1:
            return self._designs.name(design)
        return f"{self._designs.name(design)} | {self._scenarios[scenario].name}"

    def params(self, system: int) -> dict[str, Any]:
        scenario, design = divmod(system, len(self._designs))
        return self._designs.params(design) | self._scenarios[scenario].params

    def to_bytes(self) -> bytes:
        return self._designs.to_bytes()

    def as_submitted(self) -> dict[str, Any]:
        return self._designs.as_submitted()

    @cached_property
    def identities(self) -> Keys:
        of_scenarios = identities(scenario.params for scenario in self._scenarios)
        return (of_scenarios[:, None] + self._designs.identities).ravel()

    @cached_property
    def param_names(self) -> Collection[str]:
        of_scenarios = (name for scenario in self._scenarios for name in scenario.params)
        return dict.fromkeys([*self._designs.param_names, *of_scenarios])

    def param_values(self, name: str) -> tuple[list[Any], Ints]:
        if name in self._designs.param_names:
            values, places = self._designs.param_values(name)
            return values, np.tile(places, len(self._scenarios))
        values = [scenario.params.get(name) for scenario in self._scenarios]
        return values, np.arange(len(self._scenarios)).repeat(len(self._designs))

    @cached_property
    def own_simulators(self) -> dict[str, list[int]]:
        starts = range(0, len(self), len(self._designs))
        return {
            name: [start + design for start in starts for design in designs]
            for name, designs in self._designs.own_simulators.items()
        }


@dataclass(frozen=True, eq=False)
class Arrangement:
    designs: Roster
    runs: Roster
    systems: Roster  # the runs, or the designs if their runs are joined
    of_runs: RunMeasures
    canonical: Canonical

    @property
    def runs_each(self) -> int:
        """How many runs one system has."""
        return len(self.runs) // len(self.systems)

    def runs_of(self, systems: Ints) -> Ints:
        """(system, run of it)"""
        return systems[:, None] + len(self.systems) * np.arange(self.runs_each)


def arranged(settings: JobSettings, designs: Roster, joins_scenarios: bool) -> Arrangement:
    scenarios = settings.scenarios or []
    runs = Crossed(designs, scenarios) if scenarios else designs
    _refuse_too_many(settings, runs)
    of_runs = RunMeasures(settings, runs)
    if len(scenarios) < 2 or not joins_scenarios:
        limits = [Limit(at, limit.output) for at, limit in enumerate(settings.constraints)]
        return Arrangement(designs, runs, runs, of_runs, Canonical(settings, of_runs, limits))
    measures, limits = _joined(settings, scenarios, of_runs, len(designs))
    return Arrangement(designs, runs, designs, of_runs, Canonical(settings, measures, limits))


def _refuse_too_many(settings: JobSettings, runs: Roster) -> None:
    field = "scenarios" if settings.scenarios else "compare"
    if len(runs) > MAX_SYSTEMS:
        message = (
            f"make {len(runs):,} pairs of a design and a scenario; the limit is {MAX_SYSTEMS:,}"
        )
        raise InvalidInput.at(field, message)
    cells = len(runs) * len(settings.measures)
    if (settings.scenarios or settings.compare) and cells > MAX_CELLS:
        message = (
            f"gives {cells:,} cells (designs × scenarios × outputs); the limit is {MAX_CELLS:,}"
        )
        raise InvalidInput.at(field, message)
    # A formula's values are kept as they are worked out, and again once they are rounded.
    spend(Cause.DESIGNS, NUMBER * (cells + 2 * len(runs) * len(settings.formulas)))
    # With scenarios, each limit stands once for each, and in every threshold vector.
    limits = len(settings.constraints) * len(settings.scenarios or [None])
    spend(Cause.DESIGNS, OBJECT * limits * (len(threshold_vectors(settings)) + 20))


def _joined(
    settings: JobSettings, scenarios: list[Scenario], of_runs: RunMeasures, designs: int
) -> tuple[Measures, list[Limit]]:
    """They read rows that hold a design's measures in each scenario, side by side."""
    width = len(of_runs.names)
    by_scenario = of_runs.before_sampling.reshape(len(scenarios), designs, width)
    measures: dict[str, Measure] = {}
    limits = []

    def is_alike(column: int) -> bool:
        return bool((by_scenario[:, :, column] == by_scenario[0, :, column]).all())

    for goal in settings.goals:
        own, column = of_runs[goal.output], of_runs.index(goal.output)
        weights = np.array([scenario.weight for scenario in scenarios], float)
        weights /= weights.sum()
        if isinstance(own, ParamFormula):
            values = by_scenario[:, :, column]
            values = values[0] if is_alike(column) else weights @ values
            measures[own.name] = ParamFormula(own.name, True, False, values)
        else:
            columns = column + width * np.arange(len(scenarios))
            measures[own.name] = WeightedMean(own.name, own.is_known, False, columns, weights)
    for position, constraint in enumerate(settings.constraints):
        own, column = of_runs[constraint.output], of_runs.index(constraint.output)
        if is_alike(column):  # a formula that no scenario moves
            measures[own.name] = ParamFormula(own.name, True, False, by_scenario[0, :, column])
            limits.append(Limit(position, own.name))
            continue
        for at, scenario in enumerate(scenarios):
            name = f"{own.name} ({scenario.name})"
            if isinstance(own, ParamFormula):
                measures[name] = ParamFormula(name, True, False, by_scenario[at, :, column])
            else:
                measures[name] = Output(name, own.is_known, own.is_binary, column + width * at)
            limits.append(Limit(position, name, scenario.name))
    return Measures(list(measures.values()), designs, of_runs.simulated), limits
