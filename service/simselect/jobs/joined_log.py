"""The log of a job's runs, as a procedure sees it when each design's runs are joined."""

from dataclasses import replace

import numpy as np

from simselect.jobs.scenarios import Arrangement
from simselect.procedures.core.sampler import Demand, Log
from simselect.stats.arrays import Floats, Ints


class JoinedLog:
    def __init__(self, arrangement: Arrangement, runs: Log) -> None:
        """`runs` holds the measures of each run."""
        self._arrangement = arrangement
        self._runs = runs
        self._demands: tuple[Demand, Demand] | None = None

    def counts(self, phase: int) -> Ints:
        return self._runs.counts(phase).reshape(self._arrangement.runs_each, -1).min(axis=0)

    def read(self, phase: int, system: int, start: int, stop: int) -> Floats:
        arrangement, one = self._arrangement, np.array([system])
        runs = arrangement.runs_of(one)[0].tolist()
        rows = np.hstack([self._runs.read(phase, run, start, stop) for run in runs])
        canonical = arrangement.canonical
        return canonical.columns(canonical.measures.of_rows(one, np.array([len(rows)]), rows))

    def for_runs(self, demand: Demand) -> Demand:
        """The same object for as long as the demand is, since planners go by that."""
        if not self._demands or self._demands[0] is not demand:
            each = self._arrangement.runs_each
            of_runs = replace(
                demand,
                systems=self._arrangement.runs_of(demand.systems).ravel(),
                needed=demand.needed.repeat(each),
                room=demand.room * each,
                resting=demand.resting * each,
            )
            self._demands = (demand, of_runs)
        return self._demands[1]
