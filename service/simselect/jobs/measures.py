"""A job's measures: the columns that it reads, worked out from a replication and its params.

The log stores the model's own outputs. A measure is one of those, or a formula. It knows whether
it is known from the params, 0/1 or noisy. Estimates, sentences and charts are all by measure.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simselect.jobs.formulas import Formulas
from simselect.jobs.roster import Roster
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import JobSettings
from simselect_schemas.progress import Threshold

_UNIT_WITHOUT_TOLERANCE = 0.01  # of the limit


@dataclass(frozen=True, eq=False)
class Measure(ABC):
    name: str
    is_known: bool  # it follows from the params alone
    is_binary: bool

    @abstractmethod
    def values(self, designs: Ints, outputs: Floats) -> Floats:
        """For replications of these designs, whose rows of outputs are as a block holds them."""

    def before_sampling(self) -> Floats | float:
        """Each design's value, or NaN if that takes a replication."""
        return np.nan


@dataclass(frozen=True, eq=False)
class Output(Measure):
    """One of the model's own."""

    column: int

    def values(self, designs: Ints, outputs: Floats) -> Floats:
        return outputs[:, self.column]


@dataclass(frozen=True, eq=False)
class ParamFormula(Measure):
    by_design: Floats

    def values(self, designs: Ints, outputs: Floats) -> Floats:
        return self.by_design[designs]

    def before_sampling(self) -> Floats:
        return self.by_design


class Measures:
    """Each once, in the order in which the job first names them."""

    def __init__(self, settings: JobSettings, roster: Roster) -> None:
        self.names = settings.outputs
        self.simulated = settings.simulated_outputs  # the first columns of a block
        # What is declared of an output holds wherever the job uses it.
        binary = {declared.output for declared in settings.measures if declared.binary}
        known = settings.known_outputs
        formulas = Formulas(settings.formulas, roster)
        self._by_name: dict[str, Measure] = {}
        for name in self.names:
            if name in settings.formulas:
                measure: Measure = ParamFormula(name, True, name in binary, formulas.values(name))
            else:
                measure = Output(name, name in known, name in binary, self.simulated.index(name))
            self._by_name[name] = measure
        # (design, measure), with NaN for all that takes a replication.
        self.before_sampling = np.empty((len(roster), len(self.names)))
        for column, measure in enumerate(self):
            self.before_sampling[:, column] = measure.before_sampling()
        # Those of which each replication has a value of its own.
        self.observed = [one.name for one in self if not isinstance(one, ParamFormula)]

    def __getitem__(self, name: str) -> Measure:
        return self._by_name[name]

    def __iter__(self) -> Iterator[Measure]:
        return iter(self._by_name.values())

    def index(self, name: str) -> int:
        return self.names.index(name)

    def of_rows(self, designs: Ints, counts: Ints, outputs: Floats) -> Floats:
        """(replication, measure), from `counts` rows of each design, one after another."""
        if self.names == self.simulated:
            return outputs[:, : len(self.names)]  # a block may hold other outputs too
        of_each_row = designs.repeat(counts)
        return np.column_stack([measure.values(of_each_row, outputs) for measure in self])


def excess(values: Floats, limit: Threshold) -> Floats:
    """Positive on the wrong side of the limit."""
    return values - limit.value if limit.relation == "at_most" else limit.value - values


def distance(values: Floats, limit: Threshold) -> Floats:
    """The excess in tolerances, or without one in percent of the limit. −inf if it is unknown."""
    unit = limit.tolerance or _UNIT_WITHOUT_TOLERANCE * abs(limit.value) or 1
    with np.errstate(over="ignore"):
        return np.where(np.isnan(values), -np.inf, excess(values, limit) / unit)
