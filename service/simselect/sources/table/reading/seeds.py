"""A column of seeds, as whole numbers of 64 bits."""

from typing import NamedTuple

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results.table import Part, Table
from simselect.stats.arrays import Ints


class Seeds(NamedTuple):
    values: Ints  # for each row
    large: Ints  # as in `TableSeeds`
    fractions: Ints


def read_seeds(table: Table, name: str) -> Seeds:
    values = np.zeros(table.size, np.int64)
    large: set[int] = set()
    fractions: set[int] = set()
    for part, row, cells in table.chunks(name):
        try:
            values[row : row + len(cells)] = list(map(int, cells))
            continue
        except (ValueError, OverflowError):
            pass
        for at, cell in enumerate(cells, row):
            seed = _seed(table, part, at, cell)
            if isinstance(seed, float):
                seed = int(np.float64(seed).view(np.int64))
                fractions.add(seed)
            elif seed >= 2**63:
                seed -= 2**64
                large.add(seed)
            values[at] = seed
    return Seeds(values, np.array(sorted(large), np.int64), np.array(sorted(fractions), np.int64))


def _seed(table: Table, part: Part, row: int, cell: str) -> int | float:
    seed = part.number(cell)
    if not cell:
        cause = "the row has no seed, but others have. Fill it in, or do without the seeds"
    elif seed is None or not -(2**63) <= seed < 2**64:
        cause = f"the seed {quoted(cell)} is not a number of 64 bits"
    elif isinstance(seed, float) and seed.is_integer():
        cause = f"the seed {quoted(cell)} has lost some of its digits"
    else:
        return seed
    raise table.fault(row, cause, {"seed": "none"})
