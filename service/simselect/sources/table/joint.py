"""One design for all scenarios, from a table: which rows stand side by side as one replication.

Rows with one seed do. Without such seeds nothing says which belong together, and their order must
not. They are then set side by side by rank, the best objective of one scenario with the best of the
next. No other arrangement gives the weighted mean a larger spread, so its bound is about the sum of
the scenarios' weighted bounds, and holds however the scenarios were seeded. That can be done for
one noisy objective only.
"""

from functools import reduce

import numpy as np

from simselect.jobs.scenarios import Arrangement
from simselect.sources.table import wording as words
from simselect.sources.table.results import Results
from simselect.stats.arrays import Floats, Ints
from simselect_schemas import InvalidInput


class JointRows:
    def __init__(self, results: Results, arrangement: Arrangement, order: Ints) -> None:
        """`order` has the rows run by run, each run's in the order in which they are read."""
        self._results = results
        self._arrangement = arrangement
        counts = np.bincount(results.systems, minlength=len(arrangement.runs))
        self._of_runs = np.split(order, counts.cumsum()[:-1])

    def by_seed(self) -> Ints | None:
        """Another `order`, unless some design's scenarios lack the seeds of its shortest."""
        seeds = self._results.seeds
        if seeds is None:
            return None
        arranged = list(self._of_runs)
        for runs in self._by_design():
            shared = reduce(np.intersect1d, (seeds[arranged[run]] for run in runs))
            if len(shared) < min(len(arranged[run]) for run in runs):
                return None
            first = seeds[arranged[runs[0]]]
            wanted = first[np.isin(first, shared)]
            for run in runs:
                rows = arranged[run]
                own = seeds[rows]
                sorter = own.argsort()
                places = sorter[np.searchsorted(own, wanted, sorter=sorter)]
                arranged[run] = np.concatenate([rows[places], rows[~np.isin(own, shared)]])
        return np.concatenate(arranged)

    def by_rank(self) -> Ints:
        arranged = [rows.copy() for rows in self._of_runs]
        if (objective := self._objective()) is None:
            return np.concatenate(arranged)
        for runs in self._by_design():
            count = min(len(arranged[run]) for run in runs)
            places = objective[arranged[runs[0]][:count]].argsort(kind="stable")
            for run in runs[1:]:
                rows = arranged[run][:count]
                arranged[run][places] = rows[objective[rows].argsort(kind="stable")]
        return np.concatenate(arranged)

    def _by_design(self) -> list[list[int]]:
        arrangement = self._arrangement
        return arrangement.runs_of(np.arange(len(arrangement.systems))).tolist()

    def _objective(self) -> Floats | None:
        """Each row's. A limit reads one scenario, so no arrangement matters to it."""
        results, measures = self._results, self._arrangement.of_runs
        goals = results.job.goals
        noisy = [goal for goal in goals if not measures[goal.output].is_known]
        if len(noisy) > 1:
            raise InvalidInput.at("scenarios", words.NEEDS_JOINT_SEEDS)
        if not goals:
            return None
        rows, _ = measures.with_formulas(results.systems, results.values)
        return measures[(noisy or goals)[0].output].values(results.systems, rows)
