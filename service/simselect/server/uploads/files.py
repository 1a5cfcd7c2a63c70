"""One uploaded file as the JSON of the answer."""

import json
from typing import Any

from simselect.files import job_from_bytes, systems_from_bytes
from simselect.files.results.saved import Hints
from simselect.files.results.table import Table
from simselect.sources.table.reading import cells
from simselect.sources.table.reading.opening import uploaded
from simselect.sources.table.reading.plans import grouped
from simselect_schemas import InvalidInput
from simselect_schemas.files import ResultsColumn, ResultsFile

_FIRST_ROWS = 5


def job_file(data: bytes, filename: str) -> bytes:
    notes: list[str] = []
    return _json(job=job_from_bytes(data, filename, note=notes.append), notes=notes)


def systems_file(data: bytes, filename: str, hints: Hints, keep: list[str]) -> bytes:
    notes: list[str] = []
    systems = systems_from_bytes(data, filename, keep=keep, note=notes.append, **hints._asdict())
    return _json(systems=systems, notes=notes)


def results_file(data: bytes, filename: str, hints: Hints) -> bytes:
    table = uploaded([(filename, data)], hints)(None)
    columns = (table.first_cells(name, _FIRST_ROWS) for name in table.names)
    shown = ResultsFile(
        columns=[ResultsColumn(name=name, numeric=table.is_numeric(name)) for name in table.names],
        rows=_replications(table),
        first=list(map(list, zip(*columns, strict=True))),
        notes=table.notes,
    )
    return shown.model_dump_json().encode()


def _replications(table: Table) -> int:
    """Its rows, unless a program is known to write several for a run."""
    preset = table.preset
    if not preset or not preset.per_run or not table.size:
        return table.size
    is_bare = cells.is_empty(table, preset.run)
    runs = [table.rounds(), cells.ids(table, preset.run), is_bare.cumsum() * is_bare]
    return int(grouped(table.size, runs).max()) + 1


def _json(**fields: Any) -> bytes:
    """Not through pydantic, which would silently write `.inf` as null, and so drop a limit."""
    try:
        return json.dumps(fields, allow_nan=False).encode()
    except ValueError:
        message = "The file holds an infinite number, or a NaN. Write a finite number instead."
        raise InvalidInput.at("", message) from None
