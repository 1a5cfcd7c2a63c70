"""A comparison's intervals and verdicts at one moment, from its snapshot."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.questions.compare.estimation import Intervals
from simselect.questions.compare.terms import VERDICTS, Terms
from simselect_schemas.progress import Interval


class Findings:
    """Arrays are (cell, output). Cell c is design c mod k in scenario c div k."""

    def __init__(self, definition: Definition, snapshot: Snapshot) -> None:
        self.definition = definition
        self.terms: Terms = definition.problem.terms
        self.outputs = definition.measures.names
        self.designs = definition.designs
        self.scenarios: list[str | None] = [None]
        if definition.settings.scenarios:
            self.scenarios = [scenario.name for scenario in definition.settings.scenarios]
        self.intervals = Intervals.unknown(len(definition.roster), len(self.outputs))
        if snapshot.own:
            self.intervals = Intervals.from_arrays(snapshot.own)
        with np.errstate(invalid="ignore"):
            self.verdicts = self.terms.verdicts(self.intervals)
        self.is_rough = self.intervals.means.is_rough | self.intervals.differences.is_rough

    def __len__(self) -> int:
        return self.verdicts.size

    def interval(self, cell: int, column: int) -> Interval:
        scenario, design = divmod(cell, len(self.designs))
        means, differences = self.intervals.means, self.intervals.differences
        return Interval(
            name=self.designs.name(design),
            scenario=self.scenarios[scenario],
            output=self.outputs[column],
            n=int(self.intervals.counts[cell]) * self.definition.settings.batch,
            mean=_finite(means.values[cell, column]),
            low=_finite(means.low[cell, column]),
            high=_finite(means.high[cell, column]),
            difference=_finite(differences.values[cell, column]),
            difference_low=_finite(differences.low[cell, column]),
            difference_high=_finite(differences.high[cell, column]),
            verdict=VERDICTS[self.verdicts[cell, column]],
            rough=bool(self.is_rough[cell, column]),
        )

    def records(self, start: int = 0, stop: int | None = None) -> Iterator[dict[str, Any]]:
        """Flat, scenario by scenario and design by design. A param's name may get a prefix."""
        keys = {}
        for param in self.definition.roster.param_names:
            keys[param] = f"param_{param}" if param in Interval.model_fields else param
        for place in range(len(self))[start:stop]:
            cell, column = divmod(place, len(self.outputs))
            fields = self.interval(cell, column).model_dump()
            params = self.definition.roster.params(cell)
            yield {"name": fields["name"], **{keys[p]: params.get(p) for p in keys}, **fields}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
