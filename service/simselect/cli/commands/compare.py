"""`simselect compare`: how the designs in a table of results differ, with no job file."""

from typing import Annotated

import typer
from typer import Option

from simselect.cli import exits, table_options
from simselect.cli.options import Decimal, Encoding, Json, SheetName
from simselect.cli.table_options import columns


def compare(
    results: table_options.Tables,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="Today's design. The others are compared with it.")
    ] = None,
    scenarios: Annotated[
        list[str] | None, Option(metavar="A,B", help="The columns of what you cannot choose.")
    ] = None,
    outputs: Annotated[
        list[str] | None, Option(metavar="A,B", help="What to compare. By default, every output.")
    ] = None,
    confidence: Annotated[
        float, Option(help="The probability with which the intervals hold.")
    ] = 0.95,
    simultaneous: Annotated[
        bool, Option(help="All intervals hold together, and not each by itself.")
    ] = True,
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
    """Compare the designs in a table of results with today's."""
    from simselect.cli.terminal import print_status
    from simselect.files.results.saved import Hints
    from simselect.running.analysis import analyse_results
    from simselect.sources.table.matching.comparison import read_comparison
    from simselect.sources.table.reading.opening import given

    if intervals:
        table_options.check_intervals_file(intervals, results)
    table = read_comparison(
        given(results, Hints(encoding, decimal, sheet)),
        {
            "baseline": baseline,
            "scenarios": columns(scenarios),
            "compare": columns(outputs),
            "confidence": confidence,
            "simultaneous": simultaneous,
        },
        params=columns(params),
        seed=seed,
        run=columns(run),
        rows=rows,
        per_run=per_run,
        long=columns(long),
    )
    status = analyse_results(table)
    print_status(status, as_json)
    if intervals:
        table_options.write_intervals(intervals, status, table)
    raise typer.Exit(exits.code_for(status.state))
