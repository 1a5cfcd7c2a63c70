"""`simselect analyse`: a job answered from a table of results, with no model and no service."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from simselect.cli import exits
from simselect.cli.options import Decimal, Encoding, JobFile, Json, SheetName

if TYPE_CHECKING:
    from simselect.sources.table.results import Results
    from simselect_schemas import Status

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


def analyse(
    job: JobFile,
    results: Annotated[
        list[Path],
        Argument(metavar="RESULTS...", help="Tables of results: CSV, xlsx or Parquet."),
    ],
    next_file: Annotated[
        Path | None, Option("--next", metavar="FILE.csv", help="Write the runs to make next there.")
    ] = None,
    params: Params = None,
    seed: Seed = None,
    run: Run = None,
    rows: Rows = None,
    per_run: PerRun = None,
    long: Long = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    as_json: Json = False,
) -> None:
    """Answer a job from replications that you ran elsewhere."""
    from simselect.cli.terminal import print_status, tell
    from simselect.files.results.saved import Hints
    from simselect.running.analysis import analyse_results
    from simselect.sources.table.matching.results import read_results
    from simselect.sources.table.reading.opening import given
    from simselect_schemas.wording.vocabulary import counted

    table = read_results(
        job,
        given(results, Hints(encoding, decimal, sheet)),
        params=columns(params),
        seed=seed,
        run=columns(run),
        rows=rows,
        per_run=per_run,
        long=columns(long),
    )
    if next_file:
        _refuse_to_lose(next_file, [job, *results], table)
    status = analyse_results(table)
    print_status(status, as_json, _next_steps(status, next_file))
    if next_file:
        _write(next_file, table, status)
        tell(f"Wrote {counted(len(status.next_runs), 'run')} to {next_file}")
    raise typer.Exit(exits.code_for(status.state))


def _next_steps(status: "Status", next_file: Path | None) -> list[tuple[str, str]]:
    if not status.next_runs:
        return []
    if not next_file:
        return [("List the runs to make", "the same command with --next next.csv")]
    return [
        ("Make the runs", f"fill in the outputs in {next_file}"),
        ("Then", "add its rows to your table, and give the same command"),
    ]


def _refuse_to_lose(path: Path, inputs: list[Path], table: "Results") -> None:
    """Somebody may have spent a week on filling in the last list of runs."""
    from simselect.sources.table.matching.results import holds_other_results

    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise exits.Stop("--next writes CSV. Give it a name that ends in .csv.")
    if not path.parent.is_dir():
        raise exits.Stop(f"--next: there is no folder {path.parent}.")
    if path.exists() and any(map(path.samefile, inputs)):
        raise exits.Stop(f"--next would overwrite {path}, which is being read. Give another name.")
    if path.is_file() and holds_other_results(path, table):
        raise exits.Stop(
            f"--next would overwrite {path}, which holds something that is not in your table. "
            "Add its rows to the table, give --next another name, or delete it."
        )


def _write(path: Path, table: "Results", status: "Status") -> None:
    from simselect.files.results.layout import Layout

    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(Layout.model_validate_json(table.layout).csv(status.next_runs))
    except OSError as error:
        cause = error.strerror or "not a usable path"
        raise exits.Stop(
            f"{path} cannot be written: {cause}. Is it open in a spreadsheet?"
        ) from None
