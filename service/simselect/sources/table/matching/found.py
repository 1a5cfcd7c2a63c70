"""The designs in a table, for a job that lists none."""

from typing import Any

from simselect.files.faults import naming
from simselect.files.results.table import Table
from simselect.files.tables.cells import folded
from simselect.files.tables.rows import checked_name
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.plans import first_rows
from simselect.sources.table.reading.runs import Runs
from simselect.stats.arrays import Ints
from simselect_schemas import limits
from simselect_schemas.designs import name_from, value_label


def systems_of(runs: Runs, designs: Ints) -> list[dict[str, Any]]:
    """A `name` and `params` for each of the `designs`, which are by run."""
    table = runs.table
    if not table.size:
        raise table.fault(None, "has no rows, and the job has no designs. Give `systems` or `grid`")
    rows = first_rows(designs)
    if len(rows) > limits.MAX_SYSTEMS:
        limit = limits.MAX_SYSTEMS
        raise table.fault(int(rows[limit]), f"the table has more than {limit:,} designs, the limit")
    columns = runs.roles.design_params
    params = params_at(table, columns, rows)
    if runs.roles.name:
        names = _names(table, runs.roles.name, rows)
    else:
        varied = {c for c in columns if len({cells.key(own.get(c)) for own in params}) > 1}
        shown = ({k: v for k, v in own.items() if k in varied or not varied} for own in params)
        names = [name_from(own) or f"design {at}" for at, own in enumerate(shown, 1)]
    return [{"name": name, "params": own} for name, own in zip(names, params, strict=True)]


def params_at(table: Table, columns: list[str], rows: Ints) -> list[dict[str, Any]]:
    """An empty cell sets no param."""
    by_column = {name: _values(table, name, rows) for name in columns}
    return [
        {name: values[at] for name, values in by_column.items() if values[at] is not None}
        for at in range(len(rows))
    ]


def named_in_full(baseline: Any, systems: list[dict[str, Any]]) -> Any:
    """The table says `today` where a design is called `policy=today`."""
    names = [system["name"] for system in systems]
    if baseline in names or not isinstance(baseline, str | int | float):
        return baseline
    wanted = folded(value_label(baseline))
    meant = [name for name in names if wanted in (folded(name), folded(name.partition("=")[2]))]
    return meant[0] if len(meant) == 1 else baseline


def _values(table: Table, name: str, rows: Ints) -> list[Any]:
    column = cells.levels_of(table, name)
    values = cells.values(table, name, column)
    return [values[level] for level in column.codes[rows].tolist()]


def _names(table: Table, title: str, rows: Ints) -> list[str]:
    column = cells.levels_of(table, title)
    labels = cells.labels(table, column)
    for label, level in zip(labels, column.levels, strict=True):
        if not label:
            raise table.fault(level.row, "the row has no name. Fill it in, or delete the row")
        with naming(level.part.source, unit=level.part.unit):
            checked_name(label, table.line(level.row))
    return [labels[level] for level in column.codes[rows].tolist()]
