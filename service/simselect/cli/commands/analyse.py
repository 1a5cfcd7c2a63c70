"""`simselect analyse`: a job answered from a table of results, with no model and no service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simselect.cli import exits, table_options
from simselect.cli.options import Decimal, Encoding, JobFile, Json, SheetName
from simselect.cli.table_options import columns

if TYPE_CHECKING:
    from simselect.sources.table.results import Results
    from simselect_schemas import Status


def analyse(
    job: JobFile,
    results: table_options.Tables,
    next_file: Annotated[
        Path | None, Option("--next", metavar="FILE.csv", help="Write the runs to make next there.")
    ] = None,
    intervals: table_options.IntervalsFile = None,
    params: table_options.Params = None,
    seed: table_options.Seed = None,
    run: table_options.Run = None,
    rows: table_options.Rows = None,
    per_run: table_options.PerRun = None,
    long: table_options.Long = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    as_json: Json = False,
) -> None:
    """Answer a job from replications that you ran elsewhere."""
    from simselect.cli.terminal import print_status, tell
    from simselect.files.results.layout import Layout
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
    if intervals:
        if not table.job.compare:
            raise exits.Stop("--csv writes a comparison's intervals, and the job has no `compare`.")
        table_options.check_intervals_file(intervals, [job, *results])
    status = analyse_results(table)
    print_status(status, as_json, _next_steps(status, next_file))
    if next_file:
        layout = Layout.model_validate_json(table.layout)
        table_options.write(next_file, layout.csv(status.next_runs))
        tell(f"Wrote {counted(len(status.next_runs), 'run')} to {next_file}")
    if intervals:
        table_options.write_intervals(intervals, status, table)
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

    table_options.refuse_to_write("--next", path, inputs)
    if path.is_file() and holds_other_results(path, table):
        raise exits.Stop(
            f"--next would overwrite {path}, which holds something that is not in your table. "
            "Add its rows to the table, give --next another name, or delete it."
        )
