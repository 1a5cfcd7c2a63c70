"""What all of a job's replications rule out, those that it has yet to use included."""

from collections.abc import Iterator

import numpy as np

from simselect.jobs.selection import Selection
from simselect.stats.arrays import Bools, Floats, Ints
from simselect.stats.variance import without_rounding

_ROWS_AT_ONCE = 2**16


class Observed:
    """The log is read only when asked, each replication once, and only as far as the answer."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._canonical = selection.definition.canonical
        systems, columns = selection.definition.problem.formulas.shape
        self._outputs = np.array([self._canonical.output_of(at) for at in range(columns)])
        self._read = np.zeros((selection.definition.resolved.phases, systems), np.int64)
        self._has_other_values = np.zeros(columns, bool)  # than 0 and 1
        self._has_varied = np.zeros(columns, bool)  # within one design

    def is_zero_or_one(self, output: str) -> bool:
        return not self._finds(self._has_other_values, output)

    def is_constant(self, output: str) -> bool:
        """Within each design."""
        return not self._finds(self._has_varied, output)

    def _finds(self, findings: Bools, output: str) -> bool:
        # The last, since without an objective the first column is no output's.
        column = (self._outputs == output).nonzero()[0][-1]
        parts = self._unread()
        while not findings[column] and (part := next(parts, None)):
            self._note(*part)
        return bool(findings[column])

    def _note(self, rows: Floats, counts: Ints) -> None:
        firsts = rows[counts.cumsum() - counts].repeat(counts, axis=0)
        self._has_varied |= (without_rounding(np.square(rows - firsts), firsts) > 0).any(axis=0)
        self._has_other_values |= ~self._canonical.are_zero_or_one(rows)

    def _unread(self) -> Iterator[tuple[Floats, Ints]]:
        """Rows of some designs, and how many each has. Each begins with the last that was read."""
        log = self._selection.sampler.log
        for phase, read in enumerate(self._read[: len(self._selection.sampler.phases)]):
            counts = log.counts(phase)
            grown = (counts > read).nonzero()[0]
            if not len(grown):
                continue
            parts = (counts - read)[grown].cumsum() // _ROWS_AT_ONCE
            for designs in np.split(grown, np.diff(parts).nonzero()[0] + 1):
                starts = np.maximum(read[designs] - 1, 0)
                stops = counts[designs]
                spans = zip(designs.tolist(), starts.tolist(), stops.tolist(), strict=True)
                rows = np.concatenate([log.read(phase, *span) for span in spans])
                read[designs] = stops
                yield rows, stops - starts
