"""The replications that a table of results still lacks."""

from collections.abc import Sequence
from itertools import count, islice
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
    longest, taken = max(seeds, key=len), set(np.concatenate(seeds).tolist())
    new = islice((seed for seed in count(1) if seed not in taken), int(missing.max()))
    shared = np.append(longest, list(new))
    planned = []
    for system in missing.nonzero()[0].tolist():
        later = shared[len(seeds[system]) :]
        planned.append(later[~np.isin(later, seeds[system])][: missing[system]])
    return np.column_stack([systems, np.concatenate(planned)])


def next_runs(definition: Definition, snapshot: Snapshot) -> list[dict[str, Any]]:
    """A record for each: the design's name, the model's params, and the seed if there is one."""
    named, params = definition.designs, definition.runs.params
    designs = {
        system: {"name": named.name(system % len(named)), **params(system)}
        for system in np.unique(snapshot.next_runs[:, 0]).tolist()
    }
    runs = [dict(designs[system]) for system in snapshot.next_runs[:, 0].tolist()]
    if snapshot.next_runs.shape[1] > 1:
        values = snapshot.next_runs[:, 1]
        seeds = values.tolist()
        if definition.given_seeds:
            seeds = TableSeeds.from_bytes(definition.given_seeds).as_given(values)
        for run, seed in zip(runs, seeds, strict=True):
            run["seed"] = seed
    return runs
