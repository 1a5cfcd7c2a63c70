"""The outputs of a table's runs, held to what the job declares of them."""

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results.table import Table
from simselect.jobs.roster import Roster
from simselect.jobs.scenarios import arranged
from simselect.sources.table.reading.plans import first_rows
from simselect.stats.arrays import Floats, Ints
from simselect_client.kit.sameness import is_same_value
from simselect_schemas import JobSettings


def hold_to_job(
    table: Table,
    job: JobSettings,
    rows: Ints,
    designs: Ints,
    values: Floats,
    columns: list[str] | None = None,
) -> None:
    """A deterministic output that differs by rounding alone is made equal, in place."""
    columns = columns or job.simulated_outputs
    for measure in job.measures:
        if measure.output not in columns:
            continue
        column = values[:, columns.index(measure.output)]
        name = quoted(measure.output)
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


def hold_formulas_to_job(
    table: Table, job: JobSettings, designs: Roster, rows: Ints, runs: Ints, values: Floats
) -> None:
    """A formula on the outputs must have a value in every row, and be what the job declares."""
    if not job.read_by_formulas:
        return
    measures = arranged(job, designs, joins_scenarios=False).of_runs
    worked_out, faults = measures.with_formulas(runs, values)
    for row, cause in faults:
        raise table.fault(int(rows[row]), cause)
    hold_to_job(table, job, rows, runs, worked_out, measures.columns)


def refuse_summaries(table: Table, rows: Ints, designs: Ints, values: Floats) -> None:
    """Some programs end each design's rows with their mean, which would pass for one more."""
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
