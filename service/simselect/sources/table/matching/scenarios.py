"""The scenario of each of a table's runs."""

from typing import Any

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results.table import Table
from simselect.files.tables.cells import folded
from simselect.jobs.roster import Roster
from simselect.sources.table.matching import found, listed
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.plans import first_rows, grouped
from simselect.sources.table.reading.roles import listing
from simselect.sources.table.reading.runs import Runs
from simselect.stats.arrays import Ints
from simselect_schemas import Job, limits
from simselect_schemas.base import is_sequence
from simselect_schemas.designs import value_label


def columns_named(scenarios: Any) -> list[str] | None:
    """A job that is answered from a table may name columns, and leave their values to it."""
    if isinstance(scenarios, str):
        return [scenarios]
    if is_sequence(scenarios) and len(scenarios) and all(isinstance(s, str) for s in scenarios):
        return list(dict.fromkeys(scenarios))
    return None


def in_table(runs: Runs) -> list[dict[str, Any]]:
    """One for each combination that the table has, as a job would list it."""
    table, columns = runs.table, runs.roles.claimed
    if not table.size:
        raise table.fault(None, "has no rows to take the scenarios from. List them in the job")
    rows = first_rows(
        grouped(table.size, (cells.codes(cells.levels_of(table, c)) for c in columns))
    )
    if len(rows) > limits.MAX_SCENARIOS:
        limit = limits.MAX_SCENARIOS
        cause = f"there are more than {limit:,} scenarios by {listing(columns)}, the limit"
        raise table.fault(int(rows[limit]), cause)
    scenarios = []
    for row, params in zip(rows.tolist(), found.params_at(table, columns, rows), strict=True):
        if not params:
            cause = f"there is no value under {listing(columns)}, so the row has no scenario"
            raise table.fault(row, f"{cause}. Fill it in")
        scenario: dict[str, Any] = {"params": params}
        if list(map(folded, columns)) == ["scenario"]:
            scenario["name"] = value_label(params[columns[0]])
        scenarios.append(scenario)
    return scenarios


def of_rows(table: Table, job: Job, columns: dict[str, str]) -> Ints:
    """Each row's place among the job's scenarios. `columns` are by param."""
    assert job.scenarios
    if not table.size:
        return np.zeros(0, np.int64)
    return listed.by_params(table, Roster.listing(job.scenarios), columns, "scenario")


def refuse_gaps(table: Table, job: Job, designs: Roster, rows: Ints, runs: Ints) -> None:
    """A design with any row must have some in every scenario. `runs` are those of the `rows`."""
    assert job.scenarios
    has_rows = np.bincount(runs, minlength=len(job.scenarios) * len(designs)) > 0
    has_rows = has_rows.reshape(len(job.scenarios), len(designs))
    gaps = np.argwhere(~has_rows & has_rows.any(axis=0))
    if not len(gaps):
        return
    scenario, design = gaps[0].tolist()
    raise table.fault(
        int(rows[(runs % len(designs) == design).argmax()]),
        f"the design {quoted(designs.name(design))} has no row in the scenario "
        f"{quoted(job.scenarios[scenario].name)}. Add those runs, or leave the design or the "
        "scenario out with `rows`. If another column changes with the scenario, name it under "
        "`scenarios` too",
    )
