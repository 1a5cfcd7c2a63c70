"""The tables that a user gives: paths, uploads, or Python's own."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from simselect.files.faults import quoted
from simselect.files.reading import contents
from simselect.files.results.records import table_of
from simselect.files.results.saved import ON_DISK, UPLOADED, Hints, read_table, unpacked_size
from simselect.files.results.table import Table
from simselect_schemas import InvalidInput
from simselect_schemas.allowance import LETTER, Cause, refund, spend

# Gives the table, from the columns that it must have, as `read_table` takes them.
Opener = Callable[[Sequence[str] | None], Table]


def given(results: Any, hints: Hints) -> Opener:
    """`results` is a path, several paths, records or a DataFrame."""
    paths = [results] if isinstance(results, str | os.PathLike) else results
    is_saved = isinstance(paths, list | tuple) and paths
    if not is_saved or not all(isinstance(path, str | os.PathLike) for path in paths):
        return lambda wanted: table_of(results, wanted or ())
    real = [os.path.realpath(path) for path in paths]
    if twice := [path for at, path in enumerate(real) if path in real[:at]]:
        raise InvalidInput.at("", f"{quoted(Path(twice[0]).name)} is given twice")

    def read(wanted: Sequence[str] | None) -> Table:
        files = ((str(path), contents(Path(path), ON_DISK.size)) for path in paths)
        return read_table(files, wanted, hints, ON_DISK)

    return read


def uploaded(files: Sequence[tuple[str, bytes]], hints: Hints) -> Opener:
    """`files` are names with their contents. No path is opened."""

    def read(wanted: Sequence[str] | None) -> Table:
        refund(Cause.TABLES)  # a job with formulas reads them twice
        spend(Cause.TABLES, LETTER * sum(unpacked_size(data, UPLOADED) for _, data in files))
        return read_table(iter(files), wanted, hints, UPLOADED)

    return read
