"""What was made of a table, in the words that open every answer."""

import numpy as np

from simselect.files.faults import quoted
from simselect.sources.table.reading.roles import listing
from simselect.sources.table.reading.runs import Runs
from simselect.stats.arrays import Ints
from simselect_schemas.table import ColumnRole, Role, TableReading
from simselect_schemas.wording.vocabulary import counted


def describe(runs: Runs, designs: Ints | None = None, scenarios: int = 1) -> TableReading:
    """`designs` are those of the runs that count, if a job has left some out.

    They tell apart a design's `scenarios`.
    """
    counts = np.bincount(runs.designs if designs is None else designs)
    counts = counts[counts > 0]
    roles = _roles(runs)
    tool = runs.table.preset.tool if runs.table.preset else None
    lines = [_runs(runs, counts, scenarios) if len(counts) else "The table has no rows yet."]
    if runs.roles.output_names:
        lines.append(f"Each row holds the output that {quoted(runs.roles.output_names)} names.")
    if runs.roles.name and runs.roles.design_params:
        lines.append(f"Their params are {listing(runs.roles.design_params)}.")
    if runs.left_out:
        lines.append(f"Left out by {listing(runs.filters)}: {counted(runs.left_out, 'row')}.")
    if runs.means:
        lines.append(f"Left out as the means of other rows: {counted(runs.means, 'row')}.")
    if len(counts):
        seed = runs.roles.seed
        lines.append(f"The seeds are under {quoted(seed)}." if seed else "There are no seeds.")
    if unused := [name for name, role in roles.items() if role == "unused"]:
        lines.append(f"Not used: {listing(unused)}.")
    if tool:
        lines.append(f"The header is that of {tool}.")
    return TableReading(
        lines=[lines[0], " ".join(lines[1:])] if lines[1:] else lines,
        tool=tool,
        columns=[ColumnRole(name=name, role=role) for name, role in roles.items()],
        outputs=runs.outputs,
        per_run=runs.per_run,
        rows=runs.rows,
        runs=int(counts.sum()),
        designs=len(counts) // scenarios,
    )


def _span(fewest: int, most: int, noun: str) -> str:
    return counted(most, noun) if fewest == most else f"{fewest:,} to {counted(most, noun)}"


def _runs(runs: Runs, counts: Ints, scenarios: int) -> str:
    roles = runs.roles
    by = [roles.name] if roles.name else roles.design_params
    markers = roles.run or ([roles.seed] if roles.seed else [])
    each = f"{_span(int(counts.min()), int(counts.max()), 'run')} each"
    parts = [counted(len(counts) // scenarios, "design") + f" by {listing(by)}" * bool(by)]
    if roles.claimed:
        parts.append(f"{counted(scenarios, 'scenario')} by {listing(roles.claimed)}")
    parts.append(f"{each}, by {listing(markers)}" if markers else f"{each}, one to a row")
    if runs.per_run:
        rows = f"the {runs.per_run} of {_span(*runs.rows_of_a_run, 'row')} of each run"
        is_by_step = runs.per_run == "last" and roles.step
        parts.append(f"{rows}, by {quoted(roles.step or '')}" if is_by_step else rows)
    return "; ".join(parts) + "."


def _roles(runs: Runs) -> dict[str, Role]:
    """A column with two roles shows the later."""
    roles = runs.roles
    given: list[tuple[Role, list[str] | list[str | None]]] = [
        ("unused", runs.table.names),
        ("filter", runs.filters),
        ("step", [roles.step if runs.per_run == "last" else None]),
        ("run", roles.run),
        ("seed", [roles.seed]),
        ("param", roles.params),
        ("scenario", roles.claimed),
        ("name", [roles.name]),
        ("output name", [roles.output_names]),
        ("output", roles.outputs),
    ]
    return {name: role for role, names in given for name in names if name}
