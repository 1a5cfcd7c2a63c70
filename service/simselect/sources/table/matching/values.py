"""The outputs and the seeds of a table's rows, held to what the job declares of them."""

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results.table import Part, Table
from simselect.sources.table.matching.plans import first_rows
from simselect.sources.table.matching.roles import Roles
from simselect.stats.arrays import Floats, Ints
from simselect_client.kit.sameness import is_same_value
from simselect_schemas import JobSettings
from simselect_schemas.limits import LARGEST_VALUE


def read_outputs(table: Table, roles: Roles) -> Floats:
    values = np.column_stack([table.numbers(name) for name in roles.outputs])
    if len(huge := np.argwhere(~(np.abs(values) <= LARGEST_VALUE))):
        row, at = huge[0].tolist()
        raise table.fault(
            row, f"{quoted(roles.outputs[at])} is {values[row, at]:g}, but must lie within ±1e100"
        )
    return values


def hold_to_job(table: Table, job: JobSettings, rows: Ints, designs: Ints, values: Floats) -> None:
    """A deterministic output that differs by rounding alone is made equal, in place."""
    for measure in job.measures:
        if measure.output not in job.simulated_outputs:
            continue
        column, name = (
            values[:, job.simulated_outputs.index(measure.output)],
            quoted(measure.output),
        )
        if measure.binary and (odd := (column != 0) & (column != 1)).any():
            raise table.fault(
                int(rows[odd.argmax()]),
                f"{name} is {column[odd.argmax()]:.15g}, but the job declares it `binary`, so it "
                "must be 0 or 1",
            )
        if measure.deterministic:
            leaders = first_rows(designs)[designs]
            if (odd := ~is_same_value(column, column[leaders])).any():
                at, first = int(odd.argmax()), int(leaders[odd.argmax()])
                raise table.fault(
                    int(rows[at]),
                    f"{name} is {column[at]:.15g} here and {column[first]:.15g} on "
                    f"{table.place(int(rows[first]), int(rows[at]))}, for one design. But the job "
                    "declares it `deterministic`",
                )
            column[:] = column[leaders]


def read_seeds(table: Table, name: str | None) -> tuple[Ints | None, Ints]:
    """Each row's seed, and which of those values stand for seeds from 2^63.

    A column with no seed in it is as good as none.
    """
    large: set[int] = set()
    if not name or not table.filled(name):
        return None, np.empty(0, np.int64)
    seeds = np.zeros(table.size, np.int64)
    for part, row, cells in table.chunks(name):
        try:
            seeds[row : row + len(cells)] = list(map(int, cells))
        except (ValueError, OverflowError):
            slowly = [_seed(table, part, at, cell) for at, cell in enumerate(cells, row)]
            large.update(seed - 2**64 for seed in slowly if seed >= 2**63)
            seeds[row : row + len(cells)] = [s - 2**64 if s >= 2**63 else s for s in slowly]
    return seeds, np.array(sorted(large), np.int64)


def _seed(table: Table, part: Part, row: int, cell: str) -> int:
    seed = part.number(cell)
    if not cell:
        raise table.fault(
            row, "the row has no seed, but others have. Fill it in, or delete the whole column"
        )
    if not isinstance(seed, int) or not -(2**63) <= seed < 2**64:
        raise table.fault(row, f"the seed {quoted(cell)} is not a whole number of 64 bits")
    return seed


def refuse_summaries(table: Table, roles: Roles, rows: Ints, designs: Ints, values: Floats) -> None:
    """Some programs end each design's rows with their mean, which would pass for one more."""
    for name in roles.counters:
        column = table.levels(name, 100_000)
        words = [v for v in column.levels if v.text.isalpha()] if column else []
        if column and words and sum(v.text.isdigit() for v in column.levels) > len(words):
            raise table.fault(
                words[0].row,
                f"{quoted(words[0].text)} stands among the numbers under {quoted(name)}, so the "
                "row looks like a summary. Delete it, or give it a number if it is a replication",
            )
    counts = np.bincount(designs)
    lasts = len(designs) - 1 - first_rows(designs[::-1])[counts > 3]
    others, signs = counts[counts > 3] - 1, 0
    for column in values.T:
        means = (np.bincount(designs, column)[counts > 3] - column[lasts]) / others
        centres = np.zeros(len(counts))
        centres[counts > 3] = means
        spread = np.sqrt(
            np.bincount(designs, (column - centres[designs]) ** 2)[counts > 3] / others
        )
        twins = np.zeros(len(counts))
        twins[counts > 3] = column[lasts]
        # A value that the design has had before, such as 0, is near the mean by chance.
        tells = np.bincount(designs, column == twins[designs])[counts > 3] == 1
        tells &= column[lasts] != np.round(column[lasts])
        misses = np.abs(column[lasts] - means)[tells] / spread[tells]
        if (misses > 0.02).any():
            return
        # Decimals that are rounded may meet the mean exactly, so one design alone shows little.
        signs += len(misses)
    if signs >= 3:
        raise table.fault(
            int(rows[lasts.min()]),
            "this row, the last of its design, is the mean of the design's other rows, and so are "
            "the last rows of the others. Delete them. If they are replications, move one up",
        )
