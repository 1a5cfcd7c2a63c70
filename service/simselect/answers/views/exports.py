"""A stored job's systems and observations as CSV, a chunk at a time."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any

from simselect.answers.views.stored import StoredJobs
from simselect.answers.views.systems import system_status
from simselect.dispatch.intake import addresses
from simselect.files.spreadsheet import safe_cell
from simselect.store.records import JobRow
from simselect_schemas import Result

_CHUNK_CHARACTERS = 65_536


def systems_csv(jobs: StoredJobs, row: JobRow) -> Iterator[str]:
    """Every system as of one moment, with its estimates and its params."""
    definition, snapshot = jobs.load(row)
    systems, outputs = range(len(definition.roster)), definition.settings.outputs
    selected = Result.model_validate_json(row.result).selected if row.result else None
    header = ["name", "selected", "state", "feasibility", "observations", "reason"]
    header += [f"{output} {what}" for output in outputs for what in ("mean", "standard error")]
    keys = dict.fromkeys(key for system in systems for key in definition.roster.params(system))
    taken = {name.lower() for name in header}
    header += [f"param {key}" if key.lower() in taken else key for key in keys]
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(map(_cell, header))
    for one in (system_status(definition, snapshot, system) for system in systems):
        cells: list[Any] = [one.name, one.name == selected, one.state, one.feasibility]
        cells += [one.count, one.reason]
        for output in outputs:
            cells += [one.outputs[output].mean, one.outputs[output].standard_error]
        table.writerow(map(_cell, [*cells, *map(one.params.get, keys)]))
        if text.tell() > _CHUNK_CHARACTERS:
            yield _drained(text)
    yield text.getvalue()


def observations_csv(jobs: StoredJobs, row: JobRow) -> Iterator[str]:
    """Every stored observation, look-ahead included, in order of storage."""
    definition = jobs.definition(row.number)
    outputs, is_one_run = (
        definition.canonical.simulated,
        definition.settings.steady_state is not None,
    )
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["system", "phase", "observation", "seed", "version", *map(safe_cell, outputs)])
    for block in jobs.store.blocks(row.number, len(outputs)):
        phases, systems, indices = addresses(block.pieces)
        seeds = definition.seeds.at(phases, systems, indices * (not is_one_run))
        names = {s: safe_cell(definition.roster.name(s)) for s in block.pieces[:, 1].tolist()}
        columns = [c.tolist() for c in (phases, indices, seeds)]
        versions = [safe_cell(block.version)] * len(seeds)
        values = block.values.T.tolist()
        table.writerows(
            zip(map(names.get, systems.tolist()), *columns, versions, *values, strict=True)
        )
        if text.tell() > _CHUNK_CHARACTERS:
            yield _drained(text)
    yield text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return safe_cell(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def _drained(text: io.StringIO) -> str:
    chunk = text.getvalue()
    text.seek(0)
    text.truncate()
    return chunk
