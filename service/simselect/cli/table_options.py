"""What `analyse` and `compare` share: the flags that say how to read a table, and their files."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from simselect.cli import exits

if TYPE_CHECKING:
    from simselect.sources.table.results import Results
    from simselect_schemas import Status

Tables = Annotated[
    list[Path], Argument(metavar="RESULTS...", help="Tables of results: CSV, xlsx or Parquet.")
]
IntervalsFile = Annotated[
    Path | None, Option("--csv", metavar="FILE.csv", help="Write a comparison's intervals there.")
]
# A job's `table`. Each flag replaces the setting of its name.
Params = Annotated[list[str] | None, Option(metavar="A,B", help="The columns that make a design.")]
Seed = Annotated[str | None, Option(metavar="COLUMN", help="The column of seeds, or none.")]
Run = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="The column that tells a design's runs apart, or none."),
]
Rows = Annotated[
    str | None, Option(metavar="FORMULA", help="The rows to keep, such as \"state == 'COMPLETE'\".")
]
PerRun = Annotated[
    str | None,
    Option(metavar="HOW", help="Where a run has several rows: last, mean, sum, min or max."),
]
Long = Annotated[
    list[str] | None,
    Option(metavar="NAME,VALUE", help="The columns that hold an output's name and its value."),
]


def columns(flags: list[str] | None) -> list[str] | None:
    """The names in a flag that may be repeated, or have commas."""
    if not flags:
        return None
    return [name for row in csv.reader(flags, skipinitialspace=True) for name in row]


def refuse_to_write(flag: str, path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise exits.Stop(f"{flag} writes CSV. Give it a name that ends in .csv.")
    if not path.parent.is_dir():
        raise exits.Stop(f"{flag}: there is no folder {path.parent}.")
    if path.exists() and any(path.samefile(one) for one in inputs if one.exists()):
        raise exits.Stop(f"{flag} would overwrite {path}, which is being read. Give another name.")


def check_intervals_file(path: Path, inputs: list[Path]) -> None:
    """Intervals are soon worked out again. Anything else under that name may be results."""
    refuse_to_write("--csv", path, inputs)
    if not path.is_file():
        return
    with path.open("rb") as file:
        header = file.readline(1_000_000)
    if header.strip() and b"difference_low" not in header:
        raise exits.Stop(
            f"--csv would overwrite {path}, which holds something other than intervals. Give "
            "another name, or delete it."
        )


def write_intervals(path: Path, status: "Status", table: "Results") -> None:
    """With the decimal mark of the table that they come from."""
    from simselect.cli.terminal import tell
    from simselect.files.results.layout import Layout
    from simselect.views.exports import records_csv

    has_commas = Layout.model_validate_json(table.layout).decimal == ","
    write(path, ["\ufeff", *records_csv(iter(status.intervals()), has_commas)])
    tell(f"Wrote the intervals to {path}")


def write(path: Path, chunks: Iterable[str]) -> None:
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(chunks)
    except OSError as error:
        cause = error.strerror or "not a usable path"
        raise exits.Stop(
            f"{path} cannot be written: {cause}. Is it open in a spreadsheet?"
        ) from None
