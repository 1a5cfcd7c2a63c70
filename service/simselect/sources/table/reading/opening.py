"""The tables that a user gives: paths, uploads, or Python's own."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from simselect.files.faults import quoted
from simselect.files.reading import contents
from simselect.files.results.records import table_of
from simselect.files.results.saved import ON_DISK, UPLOADED, Hints, read_table
from simselect.files.results.table import Table
from simselect_schemas import InvalidInput

# Gives the table, from the columns that it must have.
Opener = Callable[[Sequence[str]], Table]


def given(results: Any, hints: Hints) -> Opener:
    """`results` is a path, several paths, records or a DataFrame."""
    paths = [results] if isinstance(results, str | os.PathLike) else results
    is_saved = isinstance(paths, list | tuple) and paths
    if not is_saved or not all(isinstance(path, str | os.PathLike) for path in paths):
        return lambda wanted: table_of(results, wanted)
    real = [os.path.realpath(path) for path in paths]
    if twice := [path for at, path in enumerate(real) if path in real[:at]]:
        raise InvalidInput.at("", f"{quoted(Path(twice[0]).name)} is given twice")

    def read(wanted: Sequence[str]) -> Table:
        files = ((str(path), contents(Path(path), ON_DISK.size)) for path in paths)
        return read_table(files, wanted, hints, ON_DISK)

    return read


def uploaded(files: Sequence[tuple[str, bytes]], hints: Hints) -> Opener:
    """`files` are names with their contents. No path is opened."""
    return lambda wanted: read_table(iter(files), wanted, hints, UPLOADED)
