"""`simselect export`: a job's designs, intervals and replications as CSV, and its report.

The service writes them. A byte-order mark is added, which makes Excel read a CSV file as UTF-8.
Rows are streamed, and a file gets its name only once it is whole.
"""

import codecs
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer
from typer import Option

from simselect.cli.exits import Stop
from simselect.cli.options import DEFAULT_URL, JobId, Token, Url, connect

if TYPE_CHECKING:
    from simselect_client import Client


class Part(StrEnum):
    report = "report"
    systems = "systems"
    observations = "observations"
    intervals = "intervals"

    @property
    def filename(self) -> str:
        return f"{self}.html" if self is Part.report else f"{self}.csv"


class Mark(StrEnum):
    point = "point"
    comma = "comma"


PARTS = tuple(Part)
_EXCEL_ROWS = 2**20


def export(
    id: JobId,
    to: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="The folder to write to. By default simselect-ID, in this folder.",
        ),
    ] = None,
    only: Annotated[list[Part] | None, Option(help="Just this file. May be repeated.")] = None,
    decimal: Annotated[
        Mark, Option(help="`comma` writes 1,5 between semicolons, as Excel expects in Europe.")
    ] = Mark.point,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that exist.")] = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Save a job's report as HTML, and its data as CSV.

    The files are report.html, systems.csv (every design), observations.csv (every replication) and,
    for a comparison, intervals.csv.
    """
    from simselect_schemas.wording.vocabulary import printable

    folder = to or Path("simselect-" + re.sub(r"[^\w-]", "_", id))
    parts = list(dict.fromkeys(only or PARTS))
    if not overwrite:
        check_folder(folder, parts, ", or add --overwrite")
    with connect(url, token) as client:
        for path in export_job(client, id, folder, parts, decimal):
            typer.echo(printable(str(path)))


def check_folder(folder: Path, parts: Sequence[Part], other_mend: str = "") -> None:
    """A `systems.csv` that is already there may well be the job's own input."""
    for part in parts:
        if (folder / part.filename).exists():
            raise Stop(f"{folder / part.filename} exists. Choose another folder{other_mend}.")
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise Stop(f"{nearest} is a file, not a folder.")


def export_job(
    client: "Client", id: str, folder: Path, parts: Sequence[Part], mark: Mark = Mark.point
) -> Iterator[Path]:
    from simselect.cli.terminal import tell

    status = client.status(id)
    counts = status.observations
    if tuple(parts) == PARTS and not status.is_comparison:
        parts = [part for part in parts if part is not Part.intervals]
    tables = {
        Part.systems: client.systems_csv,
        Part.observations: client.observations_csv,
        Part.intervals: client.intervals_csv,
    }
    if Part.observations in parts and (rows := counts.simulated + counts.reused) >= _EXCEL_ROWS:
        tell(
            f"Note: {rows:,} replications are more rows than Excel opens. `--only report` and "
            "`--only systems` leave them out."
        )
    for part in parts:
        with _whole_file(folder / part.filename) as file:
            if part is Part.report:
                file.write(client.report(id).encode())
            else:
                file.write(codecs.BOM_UTF8)
                file.writelines(tables[part](id, decimal=mark.value))
        yield folder / part.filename


@contextmanager
def _whole_file(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        if isinstance(error, ConnectionError):
            raise
        raise Stop(f"{path} cannot be written: {error.strerror}.") from None
