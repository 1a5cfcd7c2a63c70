"""`simselect export`: a job's systems and observations as CSV, and its report.

The CSV files are for spreadsheets first. A byte-order mark makes Excel read them as UTF-8, and
text that would run as a formula is guarded. Rows are streamed, and a file gets its name only once
it is whole.
"""

import codecs
import csv
import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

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

    @property
    def filename(self) -> str:
        return f"{self}.html" if self is Part.report else f"{self}.csv"


class Mark(StrEnum):
    point = "point"
    comma = "comma"


PARTS = tuple(Part)
_SPREADSHEET_ROWS = 2**20


def export(
    id: JobId,
    to: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default simselect-ID, in this folder.")
    ] = None,
    only: Annotated[list[Part] | None, Option(help="Just this file. May be repeated.")] = None,
    decimal: Annotated[
        Mark, Option(help="`comma` writes 1,5 between semicolons, as Excel expects in Europe.")
    ] = Mark.point,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that exist.")] = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Save a job's report as HTML, and its data as CSV."""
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
    from simselect.cli.report import report_of
    from simselect.cli.terminal import tell

    status = client.status(id)
    if Part.observations in parts and status.observations.simulated >= _SPREADSHEET_ROWS:
        tell(
            f"Note: {status.observations.simulated:,} observations are more rows than Excel "
            "opens. --only report and --only systems leave them out."
        )
    for part in parts:
        with _whole_file(folder / part.filename) as file:
            if part is Part.report:
                file.write(report_of(client, status))
            else:
                rows = _system_rows if part is Part.systems else _observation_rows
                file.write("\ufeff")
                writer = csv.writer(file, delimiter=";" if mark is Mark.comma else ",")
                writer.writerows(rows(client, id, mark))
        yield folder / part.filename


@contextmanager
def _whole_file(path: Path) -> Iterator[TextIO]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        if isinstance(error, ConnectionError):
            raise
        raise Stop(f"{path} cannot be written: {error.strerror}.") from None


def _system_rows(client: "Client", id: str, mark: Mark) -> Iterator[list[str]]:
    from simselect.files.spreadsheet import safe_cell

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return safe_cell(value)
        if isinstance(value, float) and mark is Mark.comma:
            return repr(value).replace(".", ",")
        return "" if value is None else json.dumps(value, ensure_ascii=False)

    outputs = client.overview(id).settings.outputs
    result = client.status(id).result
    selected = result.selected if result else None
    header = ["name", "selected", "state", "feasibility", "observations", "reason"]
    header += [f"{output} {what}" for output in outputs for what in ("mean", "standard error")]
    keys: dict[str, None] = {}
    # The header needs every system's params, so the rows wait on disk until all are known.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as waiting:
        for system in client.systems(id):
            row: list[Any] = [system.name, system.name == selected, system.state]
            row += [system.feasibility, system.count, system.reason]
            for estimate in map(system.outputs.get, outputs):
                row += [estimate and estimate.mean, estimate and estimate.standard_error]
            keys.update(dict.fromkeys(system.params))
            print(json.dumps([row, system.params]), file=waiting)
        taken = {name.lower() for name in header}
        yield [*map(cell, header), *(cell(f"param {k}" if k.lower() in taken else k) for k in keys)]
        waiting.seek(0)
        for row, params in map(json.loads, waiting):
            yield [*map(cell, row), *(cell(params.get(key)) for key in keys)]


def _lines(chunks: Iterable[bytes]) -> Iterator[str]:
    rest = ""
    for text in codecs.iterdecode(chunks, "utf-8-sig"):
        *lines, rest = (rest + text).split("\n")
        yield from (line + "\n" for line in lines)
    if rest:
        yield rest


def _observation_rows(client: "Client", id: str, mark: Mark) -> Iterator[list[str]]:
    from simselect.files.spreadsheet import safe_cell

    rows = csv.reader(_lines(client.observations_csv(id)))
    yield [safe_cell(name) for name in next(rows)]
    for system, phase, observation, seed, version, *values in rows:
        if mark is Mark.comma:
            values = [value.replace(".", ",") for value in values]
        yield [safe_cell(system), phase, observation, seed, safe_cell(version), *values]
