"""Single replications, for the few designs whose spread is shown."""

from collections.abc import Collection, Iterable

import numpy as np

from simselect.jobs.definition import Definition
from simselect.jobs.selection import Selection
from simselect.procedures.core.observations import ObservationLog
from simselect.procedures.core.sampler import Log
from simselect.stats.arrays import Floats, Ints
from simselect.store.records import Block


def used_by_phase(selection: Selection) -> Ints:
    """(phase, design): the replications that the procedure has read, with the warm-up."""
    problem, begun = selection.definition.problem, np.array(selection.sampler.phases)
    used = np.zeros((max(selection.definition.resolved.phases, len(begun)), problem.systems), int)
    used[: len(begun)] = begun * problem.batch + (problem.warmup or 0) * (begun > 0)
    return used


def used_replications(selection: Selection, designs: Iterable[int]) -> dict[int, Floats]:
    """Past the warm-up, with a column for each observed measure."""
    definition, used = selection.definition, used_by_phase(selection)
    found = {}
    for design in designs:
        rows = _read(definition, selection.sampler.log, design, used[:, design])
        found[design] = _observed(definition, definition.canonical.output_means(rows))
    return found


def _observed(definition: Definition, measured: Floats) -> Floats:
    measures = definition.measures
    return measured[:, [measures.index(name) for name in measures.observed]]


def _read(definition: Definition, log: Log, place: int, used: Ints) -> Floats:
    steady = definition.settings.steady_state
    start = steady.warmup if steady else 0
    counts = enumerate(min(n, int(log.counts(p)[place])) for p, n in enumerate(used.tolist()))
    return np.concatenate([log.read(p, place, start, n) for p, n in counts if n or not p])


class Gathered:
    """What the first so many blocks of a stored log hold of some designs."""

    def __init__(self, definition: Definition, designs: Collection[int]) -> None:
        self._definition = definition
        self._columns = len(definition.measures.simulated)
        self.runs = definition.arrangement.runs_of(np.array(list(designs))).ravel().tolist()
        self._places = {run: place for place, run in enumerate(self.runs)}
        self._is_wanted = np.zeros(len(definition.runs), bool)
        self._is_wanted[self.runs] = True
        self._log = ObservationLog(len(self.runs), self._columns)
        self.blocks = 0

    def has(self, designs: Iterable[int]) -> bool:
        return all(design in self._places for design in designs)

    def add(self, block: Block) -> None:
        """It does no harm to add a block twice."""
        wanted = self._is_wanted[block.pieces[:, 1]]
        ends = block.pieces[:, 3].cumsum()[wanted].tolist()
        for (phase, design, start, count), end in zip(
            block.pieces[wanted].tolist(), ends, strict=True
        ):
            self._log.add(phase, self._places[design], start, block.values[end - count : end])

    def rows(self, design: int, used: Ints) -> Floats:
        """As `used_replications` gives them. `used` has the design's count in each phase."""
        definition = self._definition
        arrangement, one = definition.arrangement, np.array([design])
        parts = []
        for run in arrangement.runs_of(one)[0].tolist():
            rows = _read(definition, self._log, self._places[run], used)
            parts.append(arrangement.of_runs.of_rows(np.array([run]), np.array([len(rows)]), rows))
        measured = parts[0]
        if len(parts) > 1:
            count = min(map(len, parts))
            side_by_side = np.hstack([part[:count] for part in parts])
            measured = definition.measures.of_rows(one, np.array([count]), side_by_side)
        return _observed(definition, measured)

    def weight(self) -> int:
        """Roughly the numbers that it keeps alive, its job's definition included."""
        return self._log.size * self._columns + 20 * len(self._is_wanted) + 50_000
