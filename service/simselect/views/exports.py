"""A stored job's designs, intervals and replications as CSV, a chunk at a time.

With `has_commas`, numbers have decimal commas, and semicolons part them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, groupby, islice
from typing import Any

import numpy as np

from simselect.answers.designs import system_statuses
from simselect.files.spreadsheet import cell_of, csv_lines, in_chunks, safe_cell
from simselect.sources.defining import source_of
from simselect.sources.intake import addresses
from simselect.stats.arrays import Floats
from simselect.store.records import Block, JobRow
from simselect.views.intervals import intervals_of
from simselect.views.stored import StoredJobs
from simselect_schemas import Result, SystemStatus
from simselect_schemas.records import param_names

_CHUNK_ROWS = 5_000
_LINES_AT_ONCE = 1_000
_MARKS = np.array(["false", "true"], object)


def systems_csv(jobs: StoredJobs, row: JobRow, has_commas: bool = False) -> Iterator[str]:
    """Every design as of one moment, with its estimates and its params."""
    definition, snapshot = jobs.load(row)
    roster = definition.roster
    outputs = definition.measures.names
    result = Result.model_validate_json(row.result) if row.result else None
    header = ["name", "selected", "state", "feasibility", "observations", "reason"]
    header += [f"{output} {what}" for output in outputs for what in ("mean", "standard error")]
    keys = param_names(map(roster.params, range(len(roster))))
    taken = {name.lower() for name in header}
    header += [f"param {key}" if key.lower() in taken else key for key in keys]

    def cells(one: SystemStatus) -> list[Any]:
        found: list[Any] = [one.name, bool(result and result.selects(one)), one.state]
        found += [one.feasibility, one.count, one.reason]
        for output in outputs:
            found += [one.outputs[output].mean, one.outputs[output].standard_error]
        return [*found, *map(one.params.get, keys)]

    yield from _chunks(
        chain([header], map(cells, system_statuses(definition, snapshot))), has_commas
    )


def intervals_csv(jobs: StoredJobs, row: JobRow, has_commas: bool = False) -> Iterator[str]:
    """A comparison's intervals as of one moment. Any other job raises before the first chunk."""
    return records_csv(intervals_of(jobs, row).records(), has_commas)


def records_csv(records: Iterator[dict[str, Any]], has_commas: bool) -> Iterator[str]:
    """The records have the same keys, and there is one at least."""
    first = next(records)
    rows = (record.values() for record in chain([first], records))
    return _chunks(chain([first.keys()], rows), has_commas)


def _marks(has_commas: bool) -> tuple[str, str]:
    """The separator, and the decimal mark."""
    return (";", ",") if has_commas else (",", ".")


def _chunks(rows: Iterable[Iterable[Any]], has_commas: bool) -> Iterator[str]:
    marks = _marks(has_commas)
    return in_chunks(([cell_of(value, *marks) for value in row] for row in rows), *marks)


def observations_csv(jobs: StoredJobs, row: JobRow, has_commas: bool = False) -> Iterator[str]:
    """Every stored replication, in order of storage. `used` marks those behind the means."""
    definition, read = jobs.definition(row.number), jobs.used_by_phase(row)
    outputs, steady_state = definition.measures.simulated, definition.settings.steady_state
    warmup = steady_state.warmup if steady_state else 0
    blocks = partial(jobs.store.blocks, row.number, len(outputs), with_others=True)
    others = dict.fromkeys(other for block in blocks() for other in block.others)
    header = ["system", "phase", "observation", "seed", "version", *outputs]
    mark = "used"
    while mark in (*outputs, *others):
        mark = f"row {mark}"
    yield from _chunks([[*header, mark, *others]], has_commas)
    delimiter, decimal = _marks(has_commas)
    name = cache(lambda system: safe_cell(definition.runs.name(system), delimiter))
    seeds_at = source_of(definition.resolved.procedure).seeds(definition)
    for block in _merged(blocks()):
        phases, systems, indices = addresses(block.pieces)
        blank: list[Any] = [None] * len(indices)
        seeds = seeds_at(phases, systems, indices)
        is_used = (indices >= warmup) & (indices < read[phases, systems % read.shape[1]])
        cells = (_cells(column, has_commas) for column in block.values.T)
        values = dict(zip([*outputs, *block.others], cells, strict=True))
        columns = [map(name, systems.tolist()), phases.tolist(), indices.tolist(), seeds]
        columns += [[safe_cell(block.version, delimiter)] * len(blank)]
        columns += [*map(values.__getitem__, outputs)]
        columns += [_MARKS[is_used.astype(int)], *(values.get(other, blank) for other in others)]
        rows = zip(*columns, strict=True)
        while some := list(islice(rows, _LINES_AT_ONCE)):
            yield csv_lines(some, delimiter, decimal)


def _merged(blocks: Iterator[Block]) -> Iterator[Block]:
    """A slow model's blocks hold a few rows each, and numpy is slow on so few."""
    for _, alike in groupby(blocks, lambda block: (block.version, block.others)):
        for first in alike:
            run, rows = [first], len(first.values)
            while rows < _CHUNK_ROWS and (block := next(alike, None)):
                run.append(block)
                rows += len(block.values)
            pieces = np.concatenate([block.pieces for block in run])
            yield replace(first, pieces=pieces, values=np.concatenate([b.values for b in run]))


def _cells(values: Floats, has_commas: bool) -> list[Any]:
    """An output that the job does not read may be missing from a replication."""
    cells = values.tolist()
    if has_commas:
        cells = [repr(value).replace(".", ",") for value in cells]
    for missing in np.isnan(values).nonzero()[0].tolist():
        cells[missing] = None
    return cells
