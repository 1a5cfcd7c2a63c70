"""One value of each output for each run, from the rows of its steps, its agents or its outputs."""

import numpy as np

from simselect.files.faults import quoted
from simselect.files.results import presets
from simselect.files.results.table import Table
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.kept import in_formula
from simselect.sources.table.reading.plans import first_rows
from simselect.sources.table.reading.roles import Roles
from simselect.stats.arrays import Floats, Ints
from simselect_schemas.limits import LARGEST_VALUE
from simselect_schemas.table import PerRun

_FEW_SHORT_RUNS = 0.2  # more than this share have ended by a rule of the model's


def values_of(table: Table, columns: list[str]) -> Floats:
    values = np.column_stack([table.numbers(name) for name in columns])
    if len(huge := np.argwhere(~(np.abs(values) <= LARGEST_VALUE))):
        row, at = huge[0].tolist()
        raise table.fault(
            row, f"{quoted(columns[at])} is {values[row, at]:g}, but must lie within ±1e100"
        )
    return values


def steps_of(table: Table, roles: Roles) -> Floats:
    """With no column for them, the rows' order is that of the steps."""
    if not roles.step:
        return np.arange(table.size, dtype=float)
    return np.nan_to_num(table.counter(roles.step), nan=-1)


def reduced(table: Table, roles: Roles, groups: Ints, how: PerRun) -> tuple[Ints, Floats]:
    """For each group of rows: one that stands for it, and the outputs."""
    if how == "last":
        return _last(table, roles, groups)
    values = values_of(table, roles.outputs)
    rows = first_rows(groups)
    if how in ("min", "max"):
        extremes = values[rows]
        (np.minimum if how == "min" else np.maximum).at(extremes, groups, values)
        return rows, extremes
    if how == "sum":
        return rows, _sums(groups, values)
    # The mean of equal values is exactly that value, as a 0/1 or deterministic output needs.
    origins = values[rows]
    return rows, origins + _sums(groups, values - origins[groups]) / np.bincount(groups)[:, None]


def _sums(groups: Ints, values: Floats) -> Floats:
    return np.column_stack([np.bincount(groups, column) for column in values.T]).astype(float)


def _extremes(groups: Ints, steps: Floats, how: np.ufunc) -> Floats:
    found = steps[first_rows(groups)]
    how.at(found, groups, steps)
    return found


def _last(table: Table, roles: Roles, groups: Ints) -> tuple[Ints, Floats]:
    steps = steps_of(table, roles)
    ends = _extremes(groups, steps, np.maximum)
    rows = (steps == ends[groups]).nonzero()[0]
    values = values_of(table.taken(rows), roles.outputs)
    firsts = first_rows(groups[rows])
    differs = values != values[firsts[groups[rows]]]
    if differs.any():
        assert roles.step
        row = int(rows[differs.any(axis=1).argmax()])
        first = int(rows[firsts[groups[row]]])
        cause = f"this run's last step is also on {table.place(first, row)}, with other outputs"
        if not roles.agent and table.preset:
            raise _second_experiment(table, row, cause)
        mend = {"per_run": "mean"}
        if (ends == ends[0]).all() and steps.min() < ends[0]:
            mend["rows"] = f"{in_formula(roles.step)} == {ends[0]:.15g}"
        cause += ", so no one row is its last"
        if not (varies := differs.any(axis=0)).all():
            output = quoted(roles.outputs[int(varies.argmax())])
            cause += (
                f". If you can do without outputs such as {output}, leave them out. A mean of the "
                "rows would change what the other outputs stand for"
            )
        raise table.fault(row, cause, mend)
    if table.preset and not roles.agent:
        _refuse_restarts(table, groups, steps, ends)
    return rows[firsts], values[firsts]


def _second_experiment(table: Table, row: int, cause: str) -> Exception:
    return table.fault(
        row,
        f"{cause}. Delete the row if it is a repeat. If another experiment starts here, keep its "
        "header above it, or give it as a file of its own",
    )


def _refuse_restarts(table: Table, groups: Ints, steps: Floats, ends: Floats) -> None:
    """Two runs of one number and different lengths would pass for the longer."""
    starts = _extremes(groups, steps, np.minimum)
    rows = ((steps == starts[groups]) & (starts < ends)[groups]).nonzero()[0]
    leaders = first_rows(groups)[groups[rows]]
    is_again = first_rows(groups[rows])[groups[rows]] != np.arange(len(rows))
    if (starts != starts[0]).any():  # so these are the ends of runs, and no run has several
        is_again |= rows != leaders
    if is_again.any():
        row = int(rows[is_again.argmax()])
        first = table.place(int(leaders[is_again.argmax()]), row)
        raise _second_experiment(table, row, f"this run is also on {first}, and starts again here")


def refuse_unfinished(table: Table, roles: Roles, runs: Ints, designs: Ints, lasts: Ints) -> None:
    """BehaviorSpace keeps the steps of a run that was aborted. `lasts` are the runs' last rows.

    Most runs are of one length. The shorter ones are few, or were under way when the file ends.
    """
    if not table.preset or table.preset.tool != presets.BEHAVIORSPACE or not roles.step:
        return
    ends = steps_of(table, roles)[lasts]
    rounds = table.rounds()[lasts]
    starts = first_rows(runs)
    for number in np.unique(rounds[starts != lasts]).tolist():
        is_own = (rounds == number) & (ends >= 0)
        full = ends[is_own].max()
        is_short = is_own & (ends < full)
        is_full = is_own & ~is_short
        if not is_short.any() or is_full.sum() < 3:
            continue
        are_last = (lasts[is_short] >= starts[is_own].max()).all()
        are_few = is_short.sum() <= _FEW_SHORT_RUNS * is_own.sum()
        are_few &= np.isin(designs[lasts[is_short]], designs[lasts[is_full]]).all()
        if are_last or (are_few and roles.step not in roles.outputs):
            row = int(lasts[is_short][0])
            run = cells.text_at(table, table.preset.run, row).strip("'")
            raise table.fault(
                row,
                f"run {run} stops at step {ends[is_short][0]:,.0f}, where most runs reach "
                f"{full:,.0f}. If the model ended it, set `per_run` to last, and it counts. If "
                "the experiment was aborted, leave out its unfinished runs",
                {"rows": f"{in_formula(roles.step)} == {full:.15g}"},
            )
