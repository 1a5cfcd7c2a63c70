"""The replications that a table of results still lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, filterfalse, groupby, islice
from typing import Any

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.sources.table.seeds import TableSeeds
from simselect.stats.arrays import Ints


def plan_runs(missing: Ints, seeds: Sequence[Ints] | None) -> Ints:
    """A row for each run: the system, and a seed if the table has seeds.

    All follow the most sampled system's seeds and then new ones, so that their runs can be paired.
    """
    systems = np.arange(len(missing)).repeat(missing)
    if seeds is None or not len(systems):
        return systems[:, None]
    longest, taken = max(seeds, key=len), set(np.unique(np.concatenate(seeds)).tolist())
    new = islice((seed for seed in count(1) if seed not in taken), int(missing.max()))
    shared = [*longest.tolist(), *new]
    planned: list[int] = []
    for system in missing.nonzero()[0].tolist():
        own = seeds[system].tolist()
        later = map(shared.__getitem__, range(len(own), len(shared)))
        planned += islice(filterfalse(set(own).__contains__, later), int(missing[system]))
    return np.column_stack([systems, np.array(planned, np.int64)])


@dataclass(frozen=True)
class NextRuns:
    """A record for each: the design's name, the model's params, and the seed if there is one.

    They are made as they are asked for, since there may be a million.
    """

    definition: Definition
    snapshot: Snapshot

    def __iter__(self) -> Iterator[dict[str, Any]]:
        named, planned = self.definition.designs, self.snapshot.next_runs
        seeds = self._seeds(planned[:, 1]) if planned.shape[1] > 1 else None
        for system, runs in groupby(planned[:, 0].tolist()):
            design = {"name": named.name(system % len(named))} | self.definition.runs.params(system)
            for _ in runs:
                yield design | {"seed": next(seeds)} if seeds else dict(design)

    def _seeds(self, stored: Ints) -> Iterator[Any]:
        given = self.definition.given_seeds
        return iter(TableSeeds.from_bytes(given).as_given(stored) if given else stored.tolist())
