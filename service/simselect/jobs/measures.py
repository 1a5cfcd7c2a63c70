"""A job's measures: the columns that it reads, worked out from a replication and its params.

The log stores the model's own outputs. A measure is one of those, or a formula. It knows whether
it is known from the params, 0/1 or noisy. Estimates, sentences and charts are all by measure.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simselect.jobs.formulas import Formulas, OnRows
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
    """A column of the rows: one of the model's own outputs, or a formula on those."""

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


@dataclass(frozen=True, eq=False)
class WeightedMean(Measure):
    columns: Ints
    weights: Floats

    def values(self, designs: Ints, outputs: Floats) -> Floats:
        return (outputs[:, self.columns] * self.weights).sum(axis=1)


class Measures:
    """Each once, in the order in which the job first names them."""

    def __init__(self, measures: list[Measure], systems: int, simulated: list[str]) -> None:
        self._by_name = {measure.name: measure for measure in measures}
        self.names = list(self._by_name)
        self._columns = {name: column for column, name in enumerate(self.names)}
        self.simulated = simulated  # the model's outputs: the first columns of a block
        # (system, measure), with NaN for all that takes a replication.
        self.before_sampling = np.empty((systems, len(measures)))
        for column, measure in enumerate(measures):
            self.before_sampling[:, column] = measure.before_sampling()
        # Those of which each replication has a value of its own.
        self.observed = [one.name for one in measures if not isinstance(one, ParamFormula)]

    def __getitem__(self, name: str) -> Measure:
        return self._by_name[name]

    def __iter__(self) -> Iterator[Measure]:
        return iter(self._by_name.values())

    def index(self, name: str) -> int:
        return self._columns[name]

    def of_rows(self, designs: Ints, counts: Ints, outputs: Floats) -> Floats:
        """(replication, measure), from `counts` rows of each design, one after another."""
        of_each_row = designs.repeat(counts)
        return np.column_stack([measure.values(of_each_row, outputs) for measure in self])


class RunMeasures(Measures):
    """Those of one design in one scenario, from the model's own outputs."""

    def __init__(self, settings: JobSettings, runs: Roster) -> None:
        simulated, known = settings.simulated_outputs, settings.known_outputs
        # What is declared of an output holds wherever the job uses it.
        binary = {declared.output for declared in settings.measures if declared.binary}
        noisy = [name for name in settings.formulas if settings.outputs_behind(name)]
        self._formulas = Formulas(settings.formulas, runs, noisy)
        self._noisy = [name for name in settings.outputs if name in noisy]
        self._unread = [name for name in settings.read_by_formulas if name not in simulated]
        measures: list[Measure] = []
        for name in settings.outputs:
            if name in noisy:
                is_binary = name in binary or settings.reads_of(name).is_condition
                column = len(simulated) + self._noisy.index(name)
                measures.append(Output(name, name in known, is_binary, column))
            elif name in settings.formulas:
                measures.append(
                    ParamFormula(name, True, name in binary, self._formulas.values(name))
                )
            else:
                measures.append(Output(name, name in known, name in binary, simulated.index(name)))
        super().__init__(measures, len(runs), simulated)
        self._are_the_outputs = not settings.formulas.keys() & self.names
        # By column of `with_formulas`: its name, and what it must keep to.
        self.columns = [*simulated, *self._noisy]
        self.is_binary, self.is_known = np.zeros((2, len(self.columns)), bool)
        for measure in measures:
            if isinstance(measure, Output):
                self.is_binary[measure.column] = measure.is_binary
                self.is_known[measure.column] = measure.is_known
        if noisy:  # a malformed formula is refused now
            self._on_rows(np.zeros(0, np.int64), np.zeros((0, len(simulated))))

    def with_formulas(self, runs: Ints, outputs: Floats) -> tuple[Floats, list[tuple[int, str]]]:
        """A block's rows, each of one of `runs`, with a further column for each noisy formula.

        Also returns the rows in which a formula first has no value, and why.
        """
        outputs = outputs[:, : len(self.simulated)]  # a block may hold other outputs too
        if not self._noisy:
            return outputs, []
        found = self._on_rows(runs, outputs)
        faults = [
            (one.fault[0], f"the formula {name!r} {one.fault[1]}")
            for name, one in found.items()
            if one.fault
        ]
        return np.column_stack([outputs, *(one.numbers for one in found.values())]), faults

    def _on_rows(self, runs: Ints, outputs: Floats) -> dict[str, OnRows]:
        by_name = dict(zip(self.simulated, outputs.T, strict=True))
        by_name |= dict.fromkeys(self._unread, np.zeros(len(outputs)))  # of unused formulas
        return self._formulas.on_rows(runs, by_name, self._noisy)

    def of_rows(self, designs: Ints, counts: Ints, outputs: Floats) -> Floats:
        if self._are_the_outputs:
            return outputs[:, : len(self.names)]
        rows, _ = self.with_formulas(designs.repeat(counts), outputs)
        return super().of_rows(designs, counts, rows)


def excess(values: Floats, limit: Threshold) -> Floats:
    """Positive on the wrong side of the limit."""
    return values - limit.value if limit.relation == "at_most" else limit.value - values


def distance(values: Floats, limit: Threshold) -> Floats:
    """The excess in tolerances, or without one in percent of the limit. −inf if it is unknown."""
    unit = limit.tolerance or _UNIT_WITHOUT_TOLERANCE * abs(limit.value) or 1
    with np.errstate(over="ignore"):
        return np.where(np.isnan(values), -np.inf, excess(values, limit) / unit)
